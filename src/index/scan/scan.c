/*
 * scan.c
 *		Scanning an index.
 *
 * Of several predicates, a scan prunes by the one that the index serves best.  The executor applies
 * all of them exactly.
 */
#include "postgres.h"

#include "access/relscan.h"
#include "catalog/pg_type.h"
#include "pgstat.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "compat.h"
#include "index/callbacks.h"
#include "index/scan/nearest.h"
#include "measures/operation.h"
#include "verify/recall.h"

typedef struct ScanOpaque
{
	MemoryContext context;
	IndexState *state;
	IndexRow *rows;
	Reranker *reranker;

	/* For the current keys. */
	MemoryContext key_context;
	bool started;
	bool recheck;
	ScanFilter *filter; /* NULL if no row can pass */
	Nearest *nearest;	/* NULL if the rows need no order */
	Candidate candidates[SEGMENT_ROWS];
	int candidate_count;
	int next_candidate;
} ScanOpaque;

IndexScanDesc
bayeslsh_begin_scan(Relation index, int key_count, int order_count)
{
	IndexScanDesc scan = RelationGetIndexScan(index, key_count, order_count);
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "bayeslsh scan", ALLOCSET_DEFAULT_SIZES);
	ScanOpaque *opaque = MemoryContextAllocZero(context, sizeof(ScanOpaque));

	if (order_count > 1)
		elog(ERROR, "a bayeslsh index orders by one distance at a time");
	opaque->context = context;
	opaque->key_context =
		AllocSetContextCreate(context, "bayeslsh scan keys", ALLOCSET_DEFAULT_SIZES);
	scan->opaque = opaque;
	if (order_count > 0)
	{
		scan->xs_orderbyvals = MemoryContextAllocZero(context, sizeof(Datum));
		scan->xs_orderbynulls = MemoryContextAlloc(context, sizeof(bool));
		scan->xs_orderbynulls[0] = true;
	}
	return scan;
}

void
bayeslsh_rescan(IndexScanDesc scan, ScanKey keys, int key_count, ScanKey orders, int order_count)
{
	ScanOpaque *opaque = scan->opaque;

	if (keys && scan->numberOfKeys > 0)
		memmove(scan->keyData, keys, scan->numberOfKeys * sizeof(ScanKeyData));
	if (orders && scan->numberOfOrderBys > 0)
		memmove(scan->orderByData, orders, scan->numberOfOrderBys * sizeof(ScanKeyData));
	opaque->started = false;
	if (opaque->reranker)
		reranker_release(opaque->reranker);
}

void
bayeslsh_end_scan(IndexScanDesc scan)
{
	ScanOpaque *opaque = scan->opaque;

	if (opaque->reranker)
		reranker_destroy(opaque->reranker);
	MemoryContextDelete(opaque->context);
}

/* How well the index serves a predicate: more is better. */
static double
merit(const IndexState *state, const ScanQuery *query)
{
	const Layout *layout = &state->meta.layout;

	if (!index_bounds(layout, state->kind, query->measure))
		return -INFINITY;
	return (lookup_serves_predicate(layout, query, scan_miss_probability(settings.recall)) ? 4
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
		if (i == 0 || merit(opaque->state, &query) > merit(opaque->state, &best))
			best = query;
	}
	*predicate = scan->numberOfKeys > 0 ? query_bounds_create(opaque->state, best) : NULL;
	return true;
}

/* Prepare for the current keys. */
static void
start(IndexScanDesc scan)
{
	ScanOpaque *opaque = scan->opaque;
	MemoryContext caller = MemoryContextSwitchTo(opaque->context);
	ScanQuery order = {.is_null = true};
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
		opaque->rows = palloc(SEGMENT_ROWS * sizeof(IndexRow));
		opaque->reranker = scan->numberOfOrderBys > 0 ? reranker_create(scan) : NULL;
	}

	MemoryContextReset(opaque->key_context);
	MemoryContextSwitchTo(opaque->key_context);
	opaque->filter = NULL;
	opaque->nearest = NULL;
	opaque->candidate_count = opaque->next_candidate = 0;
	if (scan->numberOfOrderBys > 0)
		order = query_of_key(scan->indexRelation, &scan->orderByData[0]);

	/* Every distance from NULL is NULL, so then any order will do. */
	if (choose_predicate(scan, &predicate))
		opaque->filter = filter_create(
			scan, opaque->state, predicate,
			order.is_null ? NULL : query_bounds_create(opaque->state, order), opaque->rows);
	if (opaque->filter && !order.is_null)
	{
		reranker_start(opaque->reranker, opaque->filter->order);
		opaque->nearest = nearest_begin(opaque->filter, opaque->reranker);
	}
	opaque->started = true;
	MemoryContextSwitchTo(caller);
}

/* The next row that may pass, in no order. */
static bool
next_candidate(ScanOpaque *opaque, ItemPointer tid)
{
	while (opaque->next_candidate == opaque->candidate_count)
	{
		SlotBatch batch;

		if (!opaque->filter || !filter_next_batch(opaque->filter, &batch, NULL))
			return false;
		opaque->candidate_count = filter_refine(opaque->filter, &batch, opaque->candidates);
		opaque->next_candidate = 0;
	}
	*tid = opaque->candidates[opaque->next_candidate++].tid;
	return true;
}

/* Give the executor a row's distance.  It is exact, so the executor will not sort by it. */
static void
store_distance(IndexScanDesc scan, double similarity)
{
	const ScanOpaque *opaque = scan->opaque;
	IndexOrderByDistance distance = {.isnull = similarity == NO_SIMILARITY};

	if (!distance.isnull)
		distance.value = operation_distance(opaque->filter->order->query.measure, similarity);
	index_store_float8_orderby_distances(scan, &(Oid){FLOAT8OID}, &distance, false);
}

bool
bayeslsh_get_tuple(IndexScanDesc scan, ScanDirection direction)
{
	ScanOpaque *opaque = scan->opaque;
	double similarity = NO_SIMILARITY;

	if (!opaque->started)
		start(scan);
	if (opaque->nearest ? !nearest_next(opaque->nearest, &scan->xs_heaptid, &similarity)
						: !next_candidate(opaque, &scan->xs_heaptid))
		return false;

	scan->xs_recheck = opaque->recheck;
	if (scan->numberOfOrderBys > 0)
		store_distance(scan, similarity);
	return true;
}

int64
bayeslsh_get_bitmap(IndexScanDesc scan, TIDBitmap *bitmap)
{
	ScanOpaque *opaque = scan->opaque;
	ItemPointerData tid;
	int64 count = 0;

	start(scan);
	for (; next_candidate(opaque, &tid); count++)
		tbm_add_tuples(bitmap, &tid, 1, opaque->recheck);
	return count;
}
