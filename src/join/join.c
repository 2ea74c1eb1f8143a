/*
 * join.c
 *		Setting up the join of a batch, and the exact check of a pair.
 */
#include "postgres.h"

#include <math.h>

#include "utils/memutils.h"

#include "exec/budget.h"
#include "join/join.h"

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

PairJoin *
join_create(Batch *batch, JoinOptions options, size_t spare_memory)
{
	PairJoin *join = palloc(sizeof(PairJoin));

	Assert(batch->state == BATCH_ORDERED);
	*join = (PairJoin){
		.goal = goal_create(batch, options, &batch->items->grid),
		.batch = batch,
		.store = batch->store,
		.items = batch->items,
		.stages = &batch->input->stages,
		.spare_memory = spare_memory,
	};
	return join;
}

PairJoin *
join_with_keys(Batch *batch, JoinOptions options)
{
	Assert(batch->keys != NULL);
	spill_dir_close(batch->input->spool->spill_dir);
	batch_finish(batch, NULL, options.recall);
	batch_order(batch, options.threshold, NULL);
	return join_create(batch, options, budget_of(BUDGET_VALUES));
}

void
join_set_threshold(PairJoin *join, double threshold)
{
	join->goal.options.threshold = join->goal.check_threshold = threshold;
	join->plan = NULL;
	items_set_threshold(join->items, threshold);
}

bool
join_check(PairJoin *join, Pair pair)
{
	Store *store = join->store;
	const Value *first = &join->items->values[pair.target];
	const Value *second = &join->items->values[pair.probe];
	double similarity;

	if (store_rules_out(store, first, second, join->goal.check_threshold))
		return false;
	similarity = store->methods->similarity(store, first, second);
	if (similarity < join->goal.check_threshold)
		return false;
	if (similarity < join->goal.options.threshold)
	{
		double least =
			store->methods->least_estimate(store, first, second, join->goal.options.threshold,
										   join->goal.estimate_pass_probability);

		if (similarity < least)
			return false;
		if (isinf(least) && !join->batch->input->warned)
			ereport(
				NOTICE, errmsg("the sketches are too short to rule out some unrelated pairs"),
				errdetail("At a threshold of %g, a true pair may look just like them.",
						  join->goal.options.threshold),
				errhint(
					"Store longer sketches, or pass recall => 1 to cut the estimates at the threshold."));
		join->batch->input->warned |= isinf(least);
	}
	join->sink->take(join->sink, pair, similarity);
	return true;
}
