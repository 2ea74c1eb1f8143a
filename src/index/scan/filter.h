/*
 * filter.h
 *		Passing the rows of an index through a scan's predicate, and bounding them for its order.
 */
#ifndef BAYESLSH_INDEX_SCAN_FILTER_H
#define BAYESLSH_INDEX_SCAN_FILTER_H

#include "access/genam.h"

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
	uint8 kind; /* a RowKind */
	double bound;
} Candidate;

typedef struct ScanFilter
{
	IndexState *state;
	QueryBounds *predicate; /* NULL if every row passes */
	QueryBounds *order;		/* NULL if there is none */
	Shares *shares;			/* for the order; may be NULL */

	/* The rows come from the directory's list, or else from a walk. */
	bool listed;
	SlotList list;
	SegmentWalk walk;

	IndexRow *rows; /* room for a segment's */

	Snapshot snapshot;

	/* TIDs are checked against the table's length, as last seen.  A bitmap scan has no table. */
	Relation table;
	BlockNumber table_blocks;
} ScanFilter;

/* The predicate or the order may be NULL.  rows must have room for a segment. */
extern ScanFilter *filter_create(IndexScanDesc scan, IndexState *state, QueryBounds *predicate,
								 QueryBounds *order, IndexRow *rows);

/*
 * Pick the slots of the next segment that may pass.  If bounds is given, write the order's bound
 * for each, by position.  Returns false after the last segment.
 */
extern bool filter_next_batch(ScanFilter *filter, SlotBatch *batch, float *bounds);

/* Look at all of the picked rows' hashes, and return how many survive. */
extern int filter_refine(ScanFilter *filter, SlotBatch *batch, Candidate *candidates);

#endif
