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
	EState *state;
	IndexFetchTableData *fetch;
	TupleTableSlot *row;

	/* For the current query. */
	Probe probe;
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
	reranker->state = CreateExecutorState();
	reranker->fetch = table_index_fetch_begin(scan->heapRelation);
	reranker->row = table_slot_create(scan->heapRelation, NULL);
	GetPerTupleExprContext(reranker->state)->ecxt_scantuple = reranker->row;
	return reranker;
}

void
reranker_destroy(Reranker *reranker)
{
	ExecDropSingleTupleTableSlot(reranker->row);
	table_index_fetch_end(reranker->fetch);
	FreeExecutorState(reranker->state);
}

void
reranker_release(Reranker *reranker)
{
	ExecClearTuple(reranker->row);
	table_index_fetch_reset(reranker->fetch);
}

void
reranker_start(Reranker *reranker, const Bounder *order)
{
	const Probe *probe = &order->probe;

	reranker->probe = *probe;
	reranker->kind = order->hasher->kind;
	reranker->other_measure =
		!index_bounds(&order->hasher->meta.layout, reranker->kind, probe->measure);
	reranker->scorer = scorer_create(probe->measure, reranker->kind);
	scorer_fix(reranker->scorer, probe->row_is_first ? 1 : 0);
}

/* The similarity of a value and the query. */
static double
score(const Reranker *reranker, Datum value)
{
	const Probe *probe = &reranker->probe;

	if (probe->measure->kind == MEASURE_RESEMBLANCE)
		return scorer_score(reranker->scorer, value, probe->sets);
	return probe->row_is_first ? scorer_score(reranker->scorer, value, probe->query)
							   : scorer_score(reranker->scorer, probe->query, value);
}

/* Is an array of integers no vector, or one of other dimensions than the query? */
static bool
has_bad_shape(ArrayType *array, const ArrayType *query)
{
	if (ARR_NDIM(array) == 0)
		return false;
	return ARR_NDIM(array) > 1 || ARR_DIMS(array)[0] > MAX_DIMENSIONS ||
		   array_contains_nulls(array) ||
		   (ARR_NDIM(query) > 0 && ARR_DIMS(array)[0] != ARR_DIMS(query)[0]);
}

/*
 * Would scoring raise an error because of this value?  What the index has hashed for the measure
 * has passed the measure's checks, and the query has been compared with the model.
 */
static bool
is_refused(const Reranker *reranker, Datum value, RowKind kind)
{
	const Probe *probe = &reranker->probe;

	if (reranker->kind == VALUE_FEATURESET && (reranker->other_measure || kind == ROW_OPAQUE))
	{
		const FeatureSet *set = DatumGetFeatureSet(value);

		return weights_are_refused(featureset_weights(set), featureset_count(set), probe->measure);
	}
	if (reranker->kind == VALUE_ARRAY && reranker->other_measure && probe->measure->products)
		return has_bad_shape(DatumGetArrayTypeP(value), DatumGetArrayTypeP(probe->query));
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

	ResetPerTupleExprContext(reranker->state);
	caller = MemoryContextSwitchTo(GetPerTupleMemoryContext(reranker->state));
	FormIndexDatum(reranker->info, reranker->row, reranker->state, &value, &is_null);
	if (is_null)
		*similarity = NO_SIMILARITY;
	else if (is_refused(reranker, value, kind))
		*similarity = INFINITY;
	else
		*similarity = score(reranker, value);
	MemoryContextSwitchTo(caller);
	return true;
}
