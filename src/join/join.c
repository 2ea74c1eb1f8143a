/*
 * join.c
 *		A join's options and items, the sharing of its recall, and the exact check of a pair.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "utils/float.h"
#include "utils/memutils.h"

#include "exec/budget.h"
#include "exec/costs.h"
#include "join/join.h"
#include "settings.h"
#include "verify/recall.h"

MemoryContext
join_enter_context(void)
{
	return MemoryContextSwitchTo(
		AllocSetContextCreate(CurrentMemoryContext, "bayeslsh join", ALLOCSET_DEFAULT_SIZES));
}

void
join_leave_context(MemoryContext caller)
{
	MemoryContextDelete(MemoryContextSwitchTo(caller));
}

/* Refuse an argument's value. */
static void
refuse_option(const char *name, double value, const char *range, const char *hint)
{
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("%s must be %s", name, range),
			errdetail("It is %s.", float8out_internal(value)), errhint("%s", hint));
}

void
join_check_options(JoinOptions options, const Metric *metric)
{
	bool is_product = metric && metric->measure->kind == MEASURE_INNER_PRODUCT;
	bool high_enough =
		options.threshold > 0 || (options.threshold == 0 && options.zero_is_a_threshold);
	const char *lowest = options.zero_is_a_threshold ? "at least 0" : "above 0";

	if (is_product && !(high_enough && isfinite(options.threshold)))
		refuse_option("threshold", options.threshold, psprintf("%s and finite", lowest),
					  "Give the least inner product that a pair must have.");
	if (!is_product && !(high_enough && options.threshold <= 1))
		refuse_option("threshold", options.threshold, psprintf("%s and at most 1", lowest),
					  "Give the least similarity as a fraction, such as 0.8.");
	if (!(options.recall > 0 && options.recall <= 1))
		refuse_option("recall", options.recall, "above 0 and at most 1",
					  "Give a fraction such as 0.99, or 1 for an exact join.");
	if (!(options.tolerance >= 0 && options.tolerance < (is_product ? INFINITY : 1)))
		refuse_option("tolerance", options.tolerance,
					  is_product ? "at least 0 and finite" : "at least 0 and below 1",
					  "Give the error that you accept, such as 0.05, or 0 for exact scores.");
	if (options.tolerance > 0 && metric && metric->kernel)
		refuse_option(
			"tolerance", options.tolerance, "0 with a kernel",
			"Hashes only approximate a kernel, by an error that no tolerance bounds.  For "
			"estimates, join the sketches that to_simhash(value, model) makes.");
}

void
join_share_recall(PairJoin *join)
{
	Store *store = join->store;
	double loss = join_miss_probability(join->options.recall);

	join->pass_probability = 1 - loss;
	if (loss == 0 || (!store_estimates(store) && join->options.tolerance == 0))
		return;
	join->estimate_pass_probability =
		1 - cut_miss_probability(join->options.recall, !store->correlated);
	join->pass_probability /= join->estimate_pass_probability;
	if (store_estimates(store))
		join->check_threshold = store->methods->least_estimate(
			store, NULL, NULL, join->options.threshold, join->estimate_pass_probability);
}

/* Let the store choose its way, and embed its values if that is a part of it. */
static void
prepare_store(PairJoin *join)
{
	Store *store = join->store;
	Progress *progress = &join->input->progress;

	if (!store->methods->prepare(store, join->input->spool->shape.pairs, join->options.recall))
		join->options.recall = 1;
	if (!store->embedded)
		return;
	stage_enter(&join->stages, STAGE_SKETCH);
	progress_begin(progress, "embedding values", store->count);
	for (uint32 i = 0; i < store->count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		store->methods->embed(store, &store->values[i]);
		progress_advance(progress, 1);
	}
	stage_enter(&join->stages, STAGE_READ);
}

PairJoin *
join_create(Input *input, JoinOptions options)
{
	PairJoin *join = palloc0(sizeof(PairJoin));

	join->options = options;
	join->check_threshold = options.threshold;
	join->input = input;
	join->store = input->store;
	join->spare_memory = budget_of(BUDGET_TASKS);
	INSTR_TIME_SET_CURRENT(join->stages.since);
	return join;
}

void
join_prepare(PairJoin *join)
{
	Store *store = join->store;

	/* A store that knows the whole has been shown one of its values. */
	store_finish(store);
	if (store->count == 0 && !store->stats)
		return;
	if (store->methods->prepare)
		prepare_store(join);
	join->family = store->methods->family(store, settings.scheme, settings.seed);
}

void
join_order(PairJoin *join, const Grid *grid)
{
	join->items = items_create(join->input, join->options.threshold,
							   join->family && join->family->asymmetric, grid);
	join->stages.work[STAGE_READ].rows_in = join->input->row_count;
	join->stages.work[STAGE_READ].rows_out = join->items->count - join->items->mirror;
}

PairJoin *
join_of_whole(Input *input, JoinOptions options)
{
	PairJoin *join = join_create(input, options);

	spill_dir_close(input->spool->spill_dir);
	join->spare_memory = budget_of(BUDGET_VALUES);
	join_prepare(join);
	join_order(join, NULL);
	return join;
}

void
join_set_threshold(PairJoin *join, double threshold)
{
	join->options.threshold = join->check_threshold = threshold;
	items_find_windows(join->items, join->store->measure, threshold);
}

Share
join_share(const PairJoin *join, int stripe, int stripes)
{
	return (Share){join->options.shard, Max(1, join->options.shards), stripe, stripes};
}

void
join_take_stripe(PairJoin *join, int stripe, int stripes)
{
	Share share = join_share(join, stripe, stripes);

	join->items->share = share;
	if (share.shards > 1 || stripes > 1)
		items_find_windows(join->items, join->store->measure, join->options.threshold);
}

bool
join_check(PairJoin *join, Pair pair)
{
	Store *store = join->store;
	const Value *first = &join->items->values[pair.target];
	const Value *second = &join->items->values[pair.probe];
	double similarity;

	if (store_rules_out(store, first, second, join->check_threshold))
		return false;
	similarity = store->methods->similarity(store, first, second);
	if (similarity < join->check_threshold)
		return false;
	if (similarity < join->options.threshold)
	{
		double least = store->methods->least_estimate(store, first, second, join->options.threshold,
													  join->estimate_pass_probability);

		if (similarity < least)
			return false;
		if (isinf(least) && !join->warned)
			ereport(
				NOTICE, errmsg("the sketches are too short to rule out some unrelated pairs"),
				errdetail("At a threshold of %g, a true pair may look just like them.",
						  join->options.threshold),
				errhint(
					"Store longer sketches, or pass recall => 1 to cut the estimates at the threshold."));
		join->warned |= isinf(least);
	}
	join->sink->take(join->sink, pair, similarity);
	return true;
}
