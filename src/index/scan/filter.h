/*
 * filter.h
 *		Passing the rows of an index through a scan's predicate, and bounding them for its order.
 */
#ifndef BAYESLSH_INDEX_SCAN_FILTER_H
#define BAYESLSH_INDEX_SCAN_FILTER_H

#include "utils/snapshot.h"

#include "index/scan/lookup.h"
#include "index/scan/stripe_scan.h"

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

/*
 * The first look at a segment, which may have found nothing.  Either it has picked some slots, or a
 * stripe has graded each.
 */
typedef struct SegmentLook
{
	SlotBatch picked;
	float bounds[SEGMENT_ROWS]; /* for the order, by position, if they are picked */

	/*
	 * If a stripe has bounded the slots for the order; else NULL.  They last as long as the scan.
	 */
	uint8 *grades; /* by position; CODE_NONE for a row that the predicate rules out */
	uint8 special;
} SegmentLook;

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

	/* The rows come from the directory's list, or else from the stripes and then from a walk. */
	bool listed;
	SlotList list;
	SegmentWalk walk;
	StripeScan *predicate_stripes;
	StripeScan *order_stripes;
	uint32 stripes_left;
	BlockNumber next_stripe;

	/* Of the current stripe. */
	StripeMap *map;
	int segments_left;
	uint8 *predicate_grades;
	uint8 least_grade;	 /* that may pass */
	bool any_may_pass;	 /* else those grades mean nothing */
	uint8 *order_grades; /* followed by room for the stripes that are left */

	/* For filter_next_row(). */
	Candidate candidates[SEGMENT_ROWS];
	int candidate_count;
	int next_candidate;
} ScanFilter;

/* Share out the miss probability, and ask the directory. */
extern void filter_start(ScanFilter *filter);

/* What the first look at all the rows costs. */
extern double filter_walk_cost(const ScanFilter *filter);

/* Without an order: get the next row that may pass.  Returns false after the last. */
extern bool filter_next_row(ScanFilter *filter, ItemPointer tid);

/* Take the first look at the next segment.  Returns false after the last. */
extern bool filter_next_look(ScanFilter *filter, SegmentLook *look);

/* Take it at the slots of a stripe's segment whose codes are special. */
extern void filter_look_at_special(ScanFilter *filter, BlockNumber segment, const uint8 *codes,
								   SegmentLook *look);

/* Look at all of the picked rows' hashes, and return how many survive. */
extern int filter_refine(ScanFilter *filter, SlotBatch *batch, Candidate *candidates);

#endif
