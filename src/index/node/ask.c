/*
 * ask.c
 *		From a search's expressions to what it asks of the index.
 */
#include "postgres.h"

#include <math.h>

#include "access/tableam.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "nodes/nodeFuncs.h"
#include "pgstat.h"
#include "storage/predicate.h"

#include "index/node/search.h"
#include "measures/thresholds.h"

/* Evaluate a float8 or a float4.  Returns false if it is NULL. */
static bool
evaluate_number(SearchState *search, ExprState *expression, double *number)
{
	bool is_null;
	Datum value =
		ExecEvalExprSwitchContext(expression, search->custom.ss.ps.ps_ExprContext, &is_null);

	if (!is_null)
		*number = exprType((Node *) expression->expr) == FLOAT4OID ? DatumGetFloat4(value)
																   : DatumGetFloat8(value);
	return !is_null;
}

/* Evaluate a score's query and operands.  Returns false if the index can say nothing about it. */
static bool
evaluate_score(SearchState *search, ScoreState *state, ScanQuery *query)
{
	Score *score = state->score;
	ParamExecData *param = state->query_param;
	Datum value = ExecEvalExprSwitchContext(state->query, search->custom.ss.ps.ps_ExprContext,
											&param->isnull);

	if (param->isnull)
		return false;
	param->value = PointerGetDatum(PG_DETOAST_DATUM_COPY(value));
	for (int i = 0; i < score->step_count; i++)
		if (state->operands[i] &&
			!(evaluate_number(search, state->operands[i], &score->steps[i].value) &&
			  isfinite(score->steps[i].value)))
			return false;
	*query = query_of_value(score->operation.measure, score->row_is_first, param->value);
	return !query->is_null;
}

/* Evaluate the condition.  Returns false if it is of no use to the index. */
static bool
evaluate_condition(SearchState *search, ScanQuery *query)
{
	const Condition *condition = &search->condition;
	const Measure *measure = condition->score.operation.measure;
	double limit = 0;

	if (!evaluate_score(search, &search->condition_state, query) ||
		(search->limit && !evaluate_number(search, search->limit, &limit)))
		return false;
	if (!condition->is_comparison)
	{
		query->threshold = search->limit ? limit : threshold_setting(measure);
		threshold_check(measure, query->threshold);
		return true;
	}
	query->near_certain = true;
	query->threshold = comparison_threshold(condition, limit);
	if (measure->kind != MEASURE_INNER_PRODUCT)
		query->threshold = Min(query->threshold, 1);
	return isfinite(query->threshold) &&
		   query->threshold > (measure->kind == MEASURE_INNER_PRODUCT ? -INFINITY
							   : measure->kind == MEASURE_COSINE	  ? -1
																	  : 0);
}

/* How many rows are wanted, or 0 if that is not known.  Returns false if all of them are. */
static bool
evaluate_limit(SearchState *search, uint64 *wanted)
{
	ExprContext *context = search->custom.ss.ps.ps_ExprContext;
	double total = 0;
	bool is_null;
	Datum value;

	*wanted = 0;
	if (!search->count)
		return true;
	value = ExecEvalExprSwitchContext(search->count, context, &is_null);
	if (is_null)
		return false;
	total += (double) DatumGetInt64(value);
	if (search->offset)
	{
		value = ExecEvalExprSwitchContext(search->offset, context, &is_null);
		total += is_null ? 0 : (double) DatumGetInt64(value);
	}
	if (total > (double) ranking_most_wanted())
		return false;
	*wanted = (uint64) Max(total, 1);
	return true;
}

/* Read the index's metapage afresh, and on the first call set up the rest. */
static void
open_index(SearchState *search)
{
	ScanState *node = &search->custom.ss;
	MemoryContext caller = MemoryContextSwitchTo(node->ps.state->es_query_cxt);

	if (search->index_state)
		meta_read(search->index, &search->index_state->meta);
	else
	{
		search->index_state = index_state_create(search->index);
		search->fetch = table_index_fetch_begin(node->ss_currentRelation);
		PredicateLockRelation(search->index, node->ps.state->es_snapshot);
	}
	MemoryContextSwitchTo(caller);
}

/* The bounds for a query, or NULL if they would tell nothing. */
static QueryBounds *
useful_bounds(SearchState *search, ScanQuery query)
{
	QueryBounds *bounds = query_bounds_try(search->index_state, query, search->recall);

	return bounds && query_bounds_prune(bounds) ? bounds : NULL;
}

/*
 * Can a condition on the sort key simply end the search?  Not if the directory lists its rows, nor
 * if the order's bounds may miss more or less than it may.
 */
static bool
ends_the_order(const SearchState *search, const ScanQuery *condition, const QueryBounds *order)
{
	const Meta *meta = &search->index_state->meta;
	double miss_probability = query_miss_probability(condition, &meta->layout, search->recall);

	return order && search->condition_is_on_key &&
		   (miss_probability == order->miss_probability || meta_has_only_bitmaps(meta)) &&
		   !lookup_serves_predicate(&meta->layout, condition, miss_probability);
}

bool
search_ask_index(SearchState *search)
{
	const SearchSpec *spec = &search->spec;
	ScanState *node = &search->custom.ss;
	ScanFilter *filter = search->filter = palloc0(sizeof(ScanFilter));
	ScanQuery condition = {0};
	ScanQuery key = {0};
	uint64 wanted;
	bool is_limited = evaluate_limit(search, &wanted);
	bool has_key = spec->key && evaluate_score(search, &search->key_state, &key);
	bool has_condition = spec->condition && evaluate_condition(search, &condition);

	search->ranking = spec->key ? ranking_create(wanted) : NULL;
	if (spec->key ? !has_key || !is_limited : !has_condition)
		return false;
	if (!meter_allows(&search->fallback.meter, (spec->key ? key : condition).measure->products
												   ? COST_PREPARE_VECTOR
												   : COST_PREPARE_SET))
		return false;

	open_index(search);
	key.near_certain = !spec->is_top_k;
	if (spec->key)
		filter->order = useful_bounds(search, key);
	search->least_similarity = -INFINITY;
	if (has_condition && ends_the_order(search, &condition, filter->order))
		search->least_similarity = condition.threshold;
	else if (has_condition)
		filter->predicate = useful_bounds(search, condition);
	if (spec->key ? !filter->order : !filter->predicate)
		return false;

	/* A NULL fails any condition. */
	if (filter->order)
		filter->order->nulls_first = spec->nulls_first && !spec->condition;
	filter->state = search->index_state;
	filter->snapshot = node->ps.state->es_snapshot;
	filter->table = node->ss_currentRelation;
	filter->meter = &search->fallback.meter;
	pgstat_count_index_scan(search->index);
	filter_start(filter);
	search->nearest = filter->order ? nearest_begin(filter) : NULL;
	return true;
}
