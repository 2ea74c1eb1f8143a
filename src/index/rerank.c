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

/*
 * The same, or infinity if the measure refuses the value.  That row is then returned at once, and
 * the executor raises the error, but only if the row passes the query's conditions.
 *
 * This needs no subtransaction, since a scorer holds nothing but memory when it refuses a value.
 */
static double
score_or_defer(const Reranker *reranker, Datum value)
{
	MemoryContext context = CurrentMemoryContext;
	volatile double similarity = INFINITY;

	PG_TRY();
	{
		similarity = score(reranker, value);
	}
	PG_CATCH();
	{
		int category = ERRCODE_TO_CATEGORY(geterrcode());

		if (category != ERRCODE_DATA_EXCEPTION && category != ERRCODE_PROGRAM_LIMIT_EXCEEDED)
			PG_RE_THROW();
		MemoryContextSwitchTo(context);
		FlushErrorState();
	}
	PG_END_TRY();
	return similarity;
}

bool
rerank(Reranker *reranker, ItemPointerData tid, double *similarity)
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
	*similarity = is_null ? NO_SIMILARITY : score_or_defer(reranker, value);
	MemoryContextSwitchTo(caller);
	return true;
}
