/*
 * goal.c
 *		Checking a join's options, and sharing out its recall.
 */
#include "postgres.h"

#include <math.h>

#include "utils/float.h"

#include "join/goal.h"
#include "verify/recall.h"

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

JoinGoal
goal_create(const Batch *batch, JoinOptions options, const Grid *grid)
{
	Assert(batch->state != BATCH_LOADING);
	options.recall = batch->recall;
	return (JoinGoal){.options = options,
					  .measure = batch->store->measure,
					  .family = batch->family,
					  .grid = grid,
					  .check_threshold = options.threshold};
}

void
goal_share_recall(JoinGoal *goal, Store *store)
{
	double miss_probability = join_miss_probability(goal->options.recall);

	Assert(goal->family != NULL);
	goal->pass_probability = 1 - miss_probability;
	if (miss_probability == 0 || (!store_estimates(store) && goal->options.tolerance == 0))
		return;
	goal->estimate_pass_probability =
		1 - cut_miss_probability(goal->options.recall, !store->correlated);
	goal->pass_probability /= goal->estimate_pass_probability;
	if (store_estimates(store))
		goal->check_threshold = store->methods->least_estimate(
			store, NULL, NULL, goal->options.threshold, goal->estimate_pass_probability);
}
