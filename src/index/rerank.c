/*
 * rerank.c
 *		The exact similarity of a row, from the table.
 */
#include "postgres.h"

#include "access/relscan.h"
#include "access/tableam.h"
#include "catalog/index.h"
#include "executor/executor.h"

#include "index/bound.h"
#include "index/rerank.h"
#include "types/scorer.h"

struct Reranker
{
	IndexScanDesc scan;
	IndexInfo *info;
	EState *state;
	IndexFetchTableData *fetch;
	TupleTableSlot *row;
	Probe probe;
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
reranker_start(Reranker *reranker, Probe probe)
{
	reranker->probe = probe;
	reranker->scorer =
		scorer_create(probe.measure, index_value_kind(reranker->scan->indexRelation));
	scorer_fix(reranker->scorer, probe.row_is_first ? 1 : 0);
}

bool
rerank(Reranker *reranker, ItemPointerData tid, double *similarity)
{
	const Probe *probe = &reranker->probe;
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
	else if (probe->measure->kind == MEASURE_RESEMBLANCE)
		*similarity = scorer_score(reranker->scorer, value, probe->sets);
	else
		*similarity = probe->row_is_first ? scorer_score(reranker->scorer, value, probe->query)
										  : scorer_score(reranker->scorer, probe->query, value);
	MemoryContextSwitchTo(caller);
	return true;
}
