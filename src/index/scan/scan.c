/*
 * scan.c
 *		Index scans and bitmap scans, which serve predicates.  ../node serves orders.
 *
 * Of several predicates, a scan prunes by the one that the index serves best.  The executor applies
 * all of them exactly.
 */
#include "postgres.h"

#include "access/relscan.h"
#include "pgstat.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "compat.h"
#include "index/callbacks.h"
#include "index/scan/filter.h"
#include "settings.h"

typedef struct ScanOpaque
{
	MemoryContext context;
	IndexState *state;
	double recall; /* as it was when the scan first ran */

	/* For the current keys. */
	MemoryContext key_context;
	bool started;
	bool recheck;
	ScanFilter *filter; /* NULL if no row can pass */
} ScanOpaque;

IndexScanDesc
bayeslsh_begin_scan(Relation index, int key_count, int order_count)
{
	IndexScanDesc scan = RelationGetIndexScan(index, key_count, order_count);
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "bayeslsh scan", ALLOCSET_DEFAULT_SIZES);
	ScanOpaque *opaque = MemoryContextAllocZero(context, sizeof(ScanOpaque));

	if (order_count > 0)
		elog(ERROR, "a bayeslsh index scan cannot be ordered");
	opaque->context = context;
	opaque->key_context =
		AllocSetContextCreate(context, "bayeslsh scan keys", ALLOCSET_DEFAULT_SIZES);
	scan->opaque = opaque;
	return scan;
}

void
bayeslsh_rescan(IndexScanDesc scan, ScanKey keys, int key_count, ScanKey orders, int order_count)
{
	ScanOpaque *opaque = scan->opaque;

	if (keys && scan->numberOfKeys > 0)
		memmove(scan->keyData, keys, scan->numberOfKeys * sizeof(ScanKeyData));
	opaque->started = false;
}

void
bayeslsh_end_scan(IndexScanDesc scan)
{
	ScanOpaque *opaque = scan->opaque;

	MemoryContextDelete(opaque->context);
}

/* How well the index serves a predicate: more is better. */
static double
merit(const ScanOpaque *opaque, const ScanQuery *query)
{
	const IndexState *state = opaque->state;
	const Layout *layout = &state->meta.layout;

	if (!index_bounds(layout, state->kind, query->measure))
		return -INFINITY;
	return (lookup_serves_predicate(layout, query,
									query_miss_probability(query, layout, opaque->recall))
				? 4
				: 0) +
		   Min(query->threshold, 1);
}

/* Choose the predicate to prune by, if there is any.  Returns false if no row can pass. */
static bool
choose_predicate(IndexScanDesc scan, QueryBounds **predicate)
{
	ScanOpaque *opaque = scan->opaque;
	ScanQuery best = {0};

	opaque->recheck = false;
	for (int i = 0; i < scan->numberOfKeys; i++)
	{
		ScanQuery query = query_of_key(scan->indexRelation, &scan->keyData[i]);

		if (query.is_null)
			return false;
		opaque->recheck |= query.recheck;
		if (i == 0 || merit(opaque, &query) > merit(opaque, &best))
			best = query;
	}
	*predicate =
		scan->numberOfKeys > 0 ? query_bounds_create(opaque->state, best, opaque->recall) : NULL;
	return true;
}

/* Prepare for the current keys. */
static void
start(IndexScanDesc scan)
{
	ScanOpaque *opaque = scan->opaque;
	MemoryContext caller = MemoryContextSwitchTo(opaque->context);
	QueryBounds *predicate;

	if (!IsMVCCSnapshot(scan->xs_snapshot) || scan->xs_want_itup)
		elog(ERROR, "a bayeslsh scan needs an MVCC snapshot, and returns no values");
	pgstat_count_index_scan(scan->indexRelation);
	compat_count_search(scan);
	if (opaque->state)
		meta_read(scan->indexRelation, &opaque->state->meta);
	else
	{
		opaque->state = index_state_create(scan->indexRelation);
		opaque->recall = settings.recall;
	}

	MemoryContextReset(opaque->key_context);
	MemoryContextSwitchTo(opaque->key_context);
	opaque->filter = NULL;
	if (choose_predicate(scan, &predicate))
	{
		opaque->filter = palloc(sizeof(ScanFilter));
		*opaque->filter =
			(ScanFilter){opaque->state, scan->xs_snapshot, scan->heapRelation, predicate};
		filter_start(opaque->filter);
	}
	opaque->started = true;
	MemoryContextSwitchTo(caller);
}

bool
bayeslsh_get_tuple(IndexScanDesc scan, ScanDirection direction)
{
	ScanOpaque *opaque = scan->opaque;

	if (!opaque->started)
		start(scan);
	scan->xs_recheck = opaque->recheck;
	return opaque->filter && filter_next_row(opaque->filter, &scan->xs_heaptid);
}

int64
bayeslsh_get_bitmap(IndexScanDesc scan, TIDBitmap *bitmap)
{
	ScanOpaque *opaque = scan->opaque;
	ItemPointerData tid;
	int64 count = 0;

	start(scan);
	for (; opaque->filter && filter_next_row(opaque->filter, &tid); count++)
		tbm_add_tuples(bitmap, &tid, 1, opaque->recheck);
	return count;
}
