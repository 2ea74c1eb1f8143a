/*
 * rerank.c
 *		The exact similarity of a row, from the table.
 */
#include "postgres.h"

#include <math.h>

#include "access/relscan.h"
#include "access/tableam.h"
#include "catalog/index.h"
#include "executor/executor.h"

#include "index/scan/rerank.h"
#include "measures/scorer.h"
#include "types/featureset.h"
#include "types/size.h"

struct Reranker
{
	IndexScanDesc scan;
	IndexInfo *info;
	EState *estate;
	IndexFetchTableData *fetch;
	TupleTableSlot *row;

	/* For the current query. */
	ScanQuery query;
	ValueKind kind;
	bool other_measure; /* than those that the index hashes for */
	Scorer *scorer;
};

Reranker *
reranker_create(IndexScanDesc scan)
{
	Reranker *reranker = palloc0(sizeof(Reranker));

	reranker->scan = scan;
	reranker->info = BuildIndexInfo(scan->indexRelation);
	reranker->estate = CreateExecutorState();
	reranker->fetch = table_index_fetch_begin(scan->heapRelation);
	reranker->row = table_slot_create(scan->heapRelation, NULL);
	GetPerTupleExprContext(reranker->estate)->ecxt_scantuple = reranker->row;
	return reranker;
}

void
reranker_destroy(Reranker *reranker)
{
	ExecDropSingleTupleTableSlot(reranker->row);
	table_index_fetch_end(reranker->fetch);
	FreeExecutorState(reranker->estate);
}

void
reranker_release(Reranker *reranker)
{
	ExecClearTuple(reranker->row);
	table_index_fetch_reset(reranker->fetch);
}

void
reranker_start(Reranker *reranker, const QueryBounds *order)
{
	const ScanQuery *query = &order->query;

	reranker->query = *query;
	reranker->kind = order->state->kind;
	reranker->other_measure =
		!index_bounds(&order->state->meta.layout, reranker->kind, query->measure);
	reranker->scorer = scorer_create(query->measure, reranker->kind);
	scorer_fix(reranker->scorer, query->row_is_first ? 1 : 0);
}

/* The similarity of a value and the query. */
static double
score(const Reranker *reranker, Datum value)
{
	const ScanQuery *query = &reranker->query;

	if (query->measure->kind == MEASURE_RESEMBLANCE)
		return scorer_score(reranker->scorer, value, query->sets);
	return query->row_is_first ? scorer_score(reranker->scorer, value, query->value)
							   : scorer_score(reranker->scorer, query->value, value);
}

/* Is an array of integers no vector, or one of other dimensions than the query? */
static bool
has_bad_shape(ArrayType *array, const ArrayType *other)
{
	if (ARR_NDIM(array) == 0)
		return false;
	return ARR_NDIM(array) > 1 || ARR_DIMS(array)[0] > MAX_DIMENSIONS ||
		   array_contains_nulls(array) ||
		   (ARR_NDIM(other) > 0 && ARR_DIMS(array)[0] != ARR_DIMS(other)[0]);
}

/*
 * Would scoring raise an error because of this value?  What the index has hashed for the measure
 * has passed the measure's checks, and the query has been compared with the model.
 */
static bool
is_refused(const Reranker *reranker, Datum value, RowKind kind)
{
	const ScanQuery *query = &reranker->query;

	if (reranker->kind == VALUE_FEATURESET && (reranker->other_measure || kind == ROW_OPAQUE))
	{
		const FeatureSet *set = DatumGetFeatureSet(value);

		return weights_are_refused(featureset_weights(set), featureset_count(set), query->measure);
	}
	if (reranker->kind == VALUE_ARRAY && reranker->other_measure && query->measure->products)
		return has_bad_shape(DatumGetArrayTypeP(value), DatumGetArrayTypeP(query->value));
	return false;
}

bool
rerank(Reranker *reranker, ItemPointerData tid, RowKind kind, double *similarity)
{
	MemoryContext caller;
	bool call_again = false;
	Datum value;
	bool is_null;

	if (!table_index_fetch_tuple(reranker->fetch, &tid, reranker->scan->xs_snapshot, reranker->row,
								 &call_again, NULL))
		return false;

	ResetPerTupleExprContext(reranker->estate);
	caller = MemoryContextSwitchTo(GetPerTupleMemoryContext(reranker->estate));
	FormIndexDatum(reranker->info, reranker->row, reranker->estate, &value, &is_null);
	if (is_null)
		*similarity = NO_SIMILARITY;
	else if (is_refused(reranker, value, kind))
		*similarity = INFINITY;
	else
		*similarity = score(reranker, value);
	MemoryContextSwitchTo(caller);
	return true;
}
