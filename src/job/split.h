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
	bool by_position;		   /* the ranges are of the spool, and so in the order of the blocks */

	/* Find a meeting's pairs.  Returns false, with nothing done, if it does not fit. */
	bool (*meet)(Job *job, const RangePair *range_pair, void *argument);
	void *argument;
} Split;

/* Hold this participant's meetings.  One that does not fit is split further. */
extern void split_run(Job *job, const Split *split);

/* Are the blocks so many and so small that few meetings load a row twice? */
extern bool split_is_easy(const Job *job, int participants);

/* Does a meeting's second range have to be loaded besides its first? */
static inline bool
range_pair_has_two(const Job *job, const RangePair *range_pair)
{
	return job->input->side_count > 1 || range_pair->ranges[0].first != range_pair->ranges[1].first;
}

/* One of so many parts of a range, of about the same length. */
static inline RowRange
range_part(RowRange range, uint64 part, uint64 parts)
{
	return (RowRange){range.first + range_rows(range) * part / parts,
					  range.first + range_rows(range) * (part + 1) / parts};
}

#endif
