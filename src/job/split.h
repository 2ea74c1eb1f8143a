/*
 * split.h
 *		Splitting the pairs of a join into tasks, each of which needs only two ranges in memory.
 */
#ifndef BAYESLSH_JOB_SPLIT_H
#define BAYESLSH_JOB_SPLIT_H

#include "job/job.h"

/*
 * The pairs of the first side's rows in one range with the second side's in the other.  In a
 * self-join, those between the two in either direction, or within the one if they are the same.
 */
typedef struct RangePair
{
	RowRange ranges[2];
	int stripe;
	int stripes;
} RangePair;

typedef struct Split
{
	const char *name;
	RowRange spans[MAX_SIDES]; /* where each side lies */
	double bytes[MAX_SIDES];   /* that each is expected to take in memory */
	bool by_position;		   /* the ranges are of the spool, and so in block_id order */

	/* Join two ranges.  Returns false, with nothing done, if they do not fit. */
	bool (*join)(Job *job, const RangePair *range_pair, void *argument);
	void *argument;
} Split;

/* Join this participant's pairs of ranges.  A pair that does not fit is split further. */
extern void split_run(Job *job, const Split *split);

/* Are the blocking groups so many and so small that few rows are loaded twice? */
extern bool split_is_easy(const Job *job, int participants);

/* Does the second range have to be loaded besides its first? */
static inline bool
range_pair_has_two(const Job *job, const RangePair *range_pair)
{
	return job->input->side_count > 1 || range_pair->ranges[0].first != range_pair->ranges[1].first;
}

/* Cut a range into parts of about the same length, and return one of them. */
static inline RowRange
range_part(RowRange range, uint64 part, uint64 parts)
{
	return (RowRange){range.first + range_rows(range) * part / parts,
					  range.first + range_rows(range) * (part + 1) / parts};
}

#endif
