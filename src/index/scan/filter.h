/*
 * filter.h
 *		Passing the rows of an index through a scan's predicate, and bounding them for its order.
 */
#ifndef BAYESLSH_INDEX_SCAN_FILTER_H
#define BAYESLSH_INDEX_SCAN_FILTER_H

#include "utils/snapshot.h"

#include "index/scan/lookup.h"

/* Some slots of one segment, in ascending order. */
typedef struct SlotBatch
{
	BlockNumber segment;
	int count;
	uint8 positions[SEGMENT_ROWS];
} SlotBatch;

/* A row that passed, with its bound for the order.  That is NO_SIMILARITY if it is NULL. */
typedef struct Candidate
{
	ItemPointerData tid;
	double bound;
} Candidate;

typedef struct ScanFilter
{
	/* The caller sets these, and zeroes the rest. */
	IndexState *state;
	Snapshot snapshot;
	Relation table;			/* whose length TIDs are checked against; may be NULL */
	QueryBounds *predicate; /* NULL if every row passes */
	QueryBounds *order;		/* NULL if there is none */
	WorkMeter *meter;		/* may be NULL; once it is exhausted, rows are missing */

	Shares *shares;			  /* for the order; may be NULL */
	BlockNumber table_blocks; /* as last seen */

	/* The rows come from the directory's list, or else from a walk. */
	bool listed;
	SlotList list;
	SegmentWalk walk;

	/* For filter_next_row(). */
	Candidate candidates[SEGMENT_ROWS];
	int candidate_count;
	int next_candidate;
} ScanFilter;

/* Share out the miss probability, and ask the directory. */
extern void filter_start(ScanFilter *filter);

/* What the first look at some segments costs. */
extern double filter_walk_cost(const ScanFilter *filter, uint32 segments);

/* Without an order: get the next row that may pass.  Returns false after the last. */
extern bool filter_next_row(ScanFilter *filter, ItemPointer tid);

/*
 * Pick the slots of the next segment that may pass.  If bounds is given, write the order's bound
 * for each, by position.  Returns false after the last segment.
 */
extern bool filter_next_batch(ScanFilter *filter, SlotBatch *batch, float *bounds);

/* Look at all of the picked rows' hashes, and return how many survive. */
extern int filter_refine(ScanFilter *filter, SlotBatch *batch, Candidate *candidates);

#endif
