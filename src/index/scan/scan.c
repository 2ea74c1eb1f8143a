/*
 * scan.c
 *		Scanning an index.
 *
 * Of several tests, a scan prunes by the one that the index serves best.  The executor applies all
 * of them exactly.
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

typedef struct Search
{
	MemoryContext context;
	Hasher *hasher;
	Row *rows;
	Reranker *reranker;

	/* For the current keys. */
	MemoryContext key_context;
	bool started;
	bool recheck;
	Sieve *sieve;	  /* NULL if no row can pass */
	Nearest *nearest; /* NULL if the rows need no order */
	Survivor survivors[GROUP_ROWS];
	int survivor_count;
	int next_survivor;
} Search;

IndexScanDesc
bayeslsh_begin_scan(Relation index, int key_count, int order_count)
{
	IndexScanDesc scan = RelationGetIndexScan(index, key_count, order_count);
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "bayeslsh scan", ALLOCSET_DEFAULT_SIZES);
	Search *state = MemoryContextAllocZero(context, sizeof(Search));

	if (order_count > 1)
		elog(ERROR, "a bayeslsh index orders by one distance at a time");
	state->context = context;
	state->key_context =
		AllocSetContextCreate(context, "bayeslsh scan keys", ALLOCSET_DEFAULT_SIZES);
	scan->opaque = state;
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
	Search *state = scan->opaque;

	if (keys && scan->numberOfKeys > 0)
		memmove(scan->keyData, keys, scan->numberOfKeys * sizeof(ScanKeyData));
	if (orders && scan->numberOfOrderBys > 0)
		memmove(scan->orderByData, orders, scan->numberOfOrderBys * sizeof(ScanKeyData));
	state->started = false;
	if (state->reranker)
		reranker_release(state->reranker);
}

void
bayeslsh_end_scan(IndexScanDesc scan)
{
	Search *state = scan->opaque;

	if (state->reranker)
		reranker_destroy(state->reranker);
	MemoryContextDelete(state->context);
}

/* How well the index serves a test: more is better. */
static double
merit(const Hasher *hasher, const Probe *probe)
{
	const Layout *layout = &hasher->meta.layout;

	if (!index_bounds(layout, hasher->kind, probe->measure))
		return -INFINITY;
	return (lookup_serves_test(layout, probe, scan_loss()) ? 4 : 0) + Min(probe->threshold, 1);
}

/* Choose the test to prune by, if there is any.  Returns false if no row can pass. */
static bool
choose_test(IndexScanDesc scan, Bounder **test)
{
	Search *state = scan->opaque;
	Probe best = {0};

	state->recheck = false;
	for (int i = 0; i < scan->numberOfKeys; i++)
	{
		Probe probe = probe_of_key(scan->indexRelation, &scan->keyData[i]);

		if (probe.is_null)
			return false;
		state->recheck |= probe.recheck;
		if (i == 0 || merit(state->hasher, &probe) > merit(state->hasher, &best))
			best = probe;
	}
	*test = scan->numberOfKeys > 0 ? bounder_create(state->hasher, best) : NULL;
	return true;
}

/* Prepare for the current keys. */
static void
start(IndexScanDesc scan)
{
	Search *state = scan->opaque;
	MemoryContext caller = MemoryContextSwitchTo(state->context);
	Probe order = {.is_null = true};
	Bounder *test;

	if (!IsMVCCSnapshot(scan->xs_snapshot) || scan->xs_want_itup)
		elog(ERROR, "a bayeslsh scan needs an MVCC snapshot, and returns no values");
	pgstat_count_index_scan(scan->indexRelation);
	compat_count_search(scan);
	if (state->hasher)
		meta_read(scan->indexRelation, &state->hasher->meta);
	else
	{
		state->hasher = hasher_create(scan->indexRelation);
		state->rows = palloc(GROUP_ROWS * sizeof(Row));
		state->reranker = scan->numberOfOrderBys > 0 ? reranker_create(scan) : NULL;
	}

	MemoryContextReset(state->key_context);
	MemoryContextSwitchTo(state->key_context);
	state->sieve = NULL;
	state->nearest = NULL;
	state->survivor_count = state->next_survivor = 0;
	if (scan->numberOfOrderBys > 0)
		order = probe_of_key(scan->indexRelation, &scan->orderByData[0]);

	/* Every distance from NULL is NULL, so then any order will do. */
	if (choose_test(scan, &test))
		state->sieve =
			sieve_create(scan, state->hasher, test,
						 order.is_null ? NULL : bounder_create(state->hasher, order), state->rows);
	if (state->sieve && !order.is_null)
	{
		reranker_start(state->reranker, state->sieve->order);
		state->nearest = nearest_begin(state->sieve, state->reranker);
	}
	state->started = true;
	MemoryContextSwitchTo(caller);
}

/* The next row that may pass, in no order. */
static bool
next_survivor(Search *state, ItemPointer tid)
{
	while (state->next_survivor == state->survivor_count)
	{
		Picks picks;

		if (!state->sieve || !sieve_pick(state->sieve, &picks, NULL))
			return false;
		state->survivor_count = sieve_refine(state->sieve, &picks, state->survivors);
		state->next_survivor = 0;
	}
	*tid = state->survivors[state->next_survivor++].tid;
	return true;
}

/* Give the executor a row's distance.  It is exact, so the executor will not sort by it. */
static void
store_distance(IndexScanDesc scan, double similarity)
{
	const Search *state = scan->opaque;
	IndexOrderByDistance distance = {.isnull = similarity == NO_SIMILARITY};

	if (!distance.isnull)
		distance.value = operation_distance(state->sieve->order->probe.measure, similarity);
	index_store_float8_orderby_distances(scan, &(Oid){FLOAT8OID}, &distance, false);
}

bool
bayeslsh_get_tuple(IndexScanDesc scan, ScanDirection direction)
{
	Search *state = scan->opaque;
	double similarity = NO_SIMILARITY;

	if (!state->started)
		start(scan);
	if (state->nearest ? !nearest_next(state->nearest, &scan->xs_heaptid, &similarity)
					   : !next_survivor(state, &scan->xs_heaptid))
		return false;

	scan->xs_recheck = state->recheck;
	if (scan->numberOfOrderBys > 0)
		store_distance(scan, similarity);
	return true;
}

int64
bayeslsh_get_bitmap(IndexScanDesc scan, TIDBitmap *bitmap)
{
	Search *state = scan->opaque;
	ItemPointerData tid;
	int64 count = 0;

	start(scan);
	for (; next_survivor(state, &tid); count++)
		tbm_add_tuples(bitmap, &tid, 1, state->recheck);
	return count;
}
