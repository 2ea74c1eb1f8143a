/*
 * search.c
 *		One search of a node: the index proposes rows, and the user's own expressions judge them.
 *
 * A row is returned only when no row that is still to be proposed should come before it.  If a
 * bound was wrong, and one does, that row is left out.  So a row may be missing, but is never out
 * of order.
 */
#include "postgres.h"

#include <math.h>

#include "access/tableam.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "utils/memutils.h"

#include "index/node/search.h"
#include "settings.h"

/* About what a search keeps of each row that it has judged. */
#define JUDGED_ROW_BYTES 56

static ItemPointer
current_tid(const SearchState *search)
{
	return &search->custom.ss.ss_ScanTupleSlot->tts_tid;
}

/* Note that the fallback must skip the current row. */
static void
note_judged(SearchState *search)
{
	WorkMeter *meter = &search->fallback.meter;

	if (!search->spec.key && isinf(meter->allowed))
		return;

	/*
	 * Beyond work_mem, ordered rows need the fallback's sort, and others can do without a fallback.
	 */
	if (fallback_skip(&search->fallback, current_tid(search)) * JUDGED_ROW_BYTES <=
		(size_t) work_mem * 1024)
		return;
	if (search->spec.key)
		meter->exhausted = true;
	else
		meter->allowed = INFINITY;
}

static bool
passes(SearchState *search, ExprState *quals)
{
	if (ExecQual(quals, search->custom.ss.ps.ps_ExprContext))
		return true;
	InstrCountFiltered1(search, 1);
	return false;
}

/* Fetch a row that the index proposes.  Returns whether it is visible and passes all quals. */
static bool
judge_proposed(SearchState *search, ItemPointerData tid)
{
	ScanState *node = &search->custom.ss;
	Fallback *fallback = &search->fallback;
	bool call_again = false;
	bool has_passed;

	if (!meter_allows(&fallback->meter, COST_FETCH + search->spec.filters_cost))
		return false;
	search->proposed++;
	pgstat_count_index_tuples(search->index, 1);
	ResetExprContext(node->ps.ps_ExprContext);
	if (!table_index_fetch_tuple(search->fetch, &tid, node->ps.state->es_snapshot,
								 node->ss_ScanTupleSlot, &call_again, NULL))
		return false;
	pgstat_count_heap_fetch(search->index);

	has_passed = passes(search, search->filters);
	if (has_passed || search->spec.has_volatile_filter)
		note_judged(search);
	if (!has_passed)
		return false;

	/* Scoring is not charged: the exact plan would do it too, and will not do it again. */
	fallback_sample(fallback, node->ss_ScanTupleSlot);
	return passes(search, search->other_quals);
}

/* Get the fallback's next row that passes all quals. */
static bool
next_from_table(SearchState *search)
{
	while (fallback_next(&search->fallback))
	{
		CHECK_FOR_INTERRUPTS();
		ResetExprContext(search->custom.ss.ps.ps_ExprContext);
		if (passes(search, search->other_quals))
			return true;
	}
	return false;
}

static void
fall_back(SearchState *search)
{
	search->reads_table = true;
	search->fallbacks++;
}

static bool
next_in_any_order(SearchState *search)
{
	ItemPointerData tid;

	while (!search->reads_table)
	{
		CHECK_FOR_INTERRUPTS();
		if (search->fallback.meter.exhausted)
			fall_back(search);
		else if (filter_next_row(search->filter, &tid))
		{
			if (judge_proposed(search, tid))
				return true;
		}
		else if (!search->fallback.meter.exhausted)
			return false;
	}
	return next_from_table(search);
}

/* A key that rises with the similarity is sorted downwards. */
static SortRank
rank_of_key(const SearchState *search, double key)
{
	return search->key.rises ? -sortable_double(key) : sortable_double(key);
}

/* The least rank of a row that has this bound. */
static SortRank
rank_of_bound(const SearchState *search, double bound)
{
	if (bound == INFINITY)
		return FIRST_RANK;
	if (bound == NO_SIMILARITY && !search->spec.nulls_first)
		return LAST_RANK;
	return rank_of_key(search, score_at(&search->key, bound));
}

/* Compute the current row's key, and add it to the ranking. */
static void
rank_current(SearchState *search)
{
	ExprContext *context = search->custom.ss.ps.ps_ExprContext;
	ParamExecData *call = search->call_param;
	ScoredRow row = {search->spec.nulls_first ? FIRST_RANK : LAST_RANK, NAN, *current_tid(search)};
	bool is_null;
	Datum key;

	call->value = ExecEvalExprSwitchContext(search->call, context, &call->isnull);
	if (!call->isnull)
		row.call = DatumGetFloat8(call->value);
	key = ExecEvalExprSwitchContext(search->key_of_call, context, &is_null);
	if (!is_null)
		row.rank = rank_of_key(search, DatumGetFloat8(key));
	ranking_add(search->ranking, row);
}

/* The similarity below which no row is wanted any more. */
static double
least_wanted(SearchState *search)
{
	SortRank last = ranking_last_wanted(search->ranking);

	if (last != search->floor_rank)
	{
		search->floor_rank = last;
		search->floor =
			last == LAST_RANK
				? -INFINITY
				: score_least_similarity(&search->key,
										 search->key.rises ? -Max(last, -PG_INT64_MAX) : last);
	}
	return Max(search->floor, search->least_similarity);
}

/* Rank the rows that the index proposes, until the next in order is known or the work runs out. */
static void
rank_proposed(SearchState *search)
{
	while (!search->fallback.meter.exhausted)
	{
		ItemPointerData tid;
		double bound;

		CHECK_FOR_INTERRUPTS();
		if (!nearest_bound(search->nearest, &bound) || bound < search->least_similarity)
		{
			search->is_all_ranked = true;
			return;
		}
		if (ranking_is_ready(search->ranking, rank_of_bound(search, bound)))
			return;
		if (nearest_step(search->nearest, least_wanted(search), &tid) &&
			judge_proposed(search, tid))
			rank_current(search);
	}
	fall_back(search);
}

static bool
next_in_order(SearchState *search)
{
	ScoredRow row;

	if (!search->is_all_ranked && !search->reads_table)
		rank_proposed(search);
	if (!search->is_all_ranked && search->reads_table)
	{
		ranking_expect_rest(search->ranking);
		while (next_from_table(search))
			rank_current(search);
		search->is_all_ranked = true;
	}
	if (!ranking_take(search->ranking, &row))
		return false;
	fetch_row_version(&search->custom.ss, &row.tid);
	search->call_param->isnull = isnan(row.call);
	search->call_param->value = Float8GetDatum(row.call);
	return true;
}

bool
search_next(SearchState *search)
{
	MemoryContext caller = MemoryContextSwitchTo(search->context);
	ScanState *node = &search->custom.ss;
	bool found;

	node->ps.ps_ExprContext->ecxt_scantuple = node->ss_ScanTupleSlot;
	if (!search->is_started)
	{
		/* A cursor's searches all go by the setting of its first. */
		if (search->recall == 0)
			search->recall = settings.recall;
		search->is_started = true;
		search->floor_rank = LAST_RANK;
		search->floor = -INFINITY;
		fallback_start(&search->fallback);
		if (!search_ask_index(search))
			fall_back(search);
	}
	found = search->spec.key ? next_in_order(search) : next_in_any_order(search);
	if (!found && search->fetch)
		table_index_fetch_reset(search->fetch);
	MemoryContextSwitchTo(caller);
	return found;
}

void
search_stop(SearchState *search)
{
	if (search->ranking)
		ranking_end(search->ranking);
	if (search->fetch)
		table_index_fetch_reset(search->fetch);
	MemoryContextReset(search->context);
	search->is_started = search->reads_table = search->is_all_ranked = false;
	search->filter = NULL;
	search->nearest = NULL;
	search->ranking = NULL;
}
