/*
 * fallback.h
 *		Reading the table without our index, and finding out when that is the cheaper way.
 *
 * An index search may spend a share of what the exact plan is known to cost.  When it needs more,
 * the exact plan is run a little further, but only through its filters: each row that passes them
 * would have to be scored, and so raises the known cost.  Under a common filter a few rows earn all
 * that the search needs.  Under a rare one the exact plan comes to its end, with little left to do.
 *
 * In a join the exact plan would filter the table only once.  So while the filters stay the same,
 * the searches of a node share one allowance, and the rows that have been read ahead.
 */
#ifndef BAYESLSH_INDEX_NODE_FALLBACK_H
#define BAYESLSH_INDEX_NODE_FALLBACK_H

#include "nodes/execnodes.h"

#include "base/host.h"
#include "index/node/score.h"
#include "index/node/spec.h"
#include "index/scan/meter.h"

typedef struct Fallback
{
	WorkMeter meter; /* of the index search */

	ScanState *node; /* whose scan slot takes the rows */
	const SearchSpec *spec;
	ExprState *filters;
	PlanState *child;				/* the exact plan's scan, if that uses another index */
	struct TableScanDescData *scan; /* otherwise, once it has begun */

	/* For estimating what scoring a row costs. */
	Bitmapset *scored_columns;
	const Measure *measure;
	double sampled_rows;
	double sampled_cost;

	Bitmapset *filter_params; /* that the filters read */
	bool filters_can_stay;	  /* the same from one search to the next */

	/* Since the filters last changed. */
	double searches;
	bool keeps_all; /* that it has read and that passed */
	bool is_started;
	bool is_ended;
	double scan_cost; /* of all that is known about the exact plan, but for scoring */
	double all_rows;  /* the table's, roughly */
	Scratch passed;	  /* the TIDs of the rows that it has read ahead and that passed */
	size_t passed_count;

	/* Of the current search. */
	size_t next_passed;
	struct tids_hash *skipped; /* NULL while there is none */
} Fallback;

/* Set it up, in the executor's context.  score is the one that the exact plan would compute. */
extern void fallback_init(Fallback *fallback, ScanState *node, const SearchSpec *spec,
						  ExprState *filters, const Score *score);

/* Begin a search. */
extern void fallback_start(Fallback *fallback);

/* The node is being rescanned, and its chgParam says what has changed. */
extern void fallback_rescan(Fallback *fallback);

/* Learn what scoring costs, from a row that is about to be scored. */
extern void fallback_sample(Fallback *fallback, TupleTableSlot *row);

/* Do not give this row later.  Returns how many such rows there are, in the current context. */
extern size_t fallback_skip(Fallback *fallback, ItemPointer tid);

/* Put the next row that passes the filters in the scan slot.  Returns false after the last. */
extern bool fallback_next(Fallback *fallback);

/* Put a row that the snapshot is known to see in the scan slot. */
extern void fetch_row_version(ScanState *node, ItemPointer tid);

extern void fallback_end(Fallback *fallback);

#endif
