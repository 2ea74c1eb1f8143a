/*
 * run.c
 *		Planning and running a join whose items are in memory.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "join/estimates.h"
#include "join/mcv.h"
#include "join/pipeline.h"
#include "join/planner.h"
#include "join/run.h"

void
join_plan(PairJoin *join)
{
	/* A plan must not depend on the shard. */
	Assert(join->items->share.shards == 1 && join->items->share.stripes == 1);
	stage_enter(join->stages, STAGE_PLAN);
	if (join->items->count > 0)
	{
		if (store_estimates(join->store) && join->goal.options.tolerance > 0)
			estimates_check_stored(join);
		goal_share_recall(&join->goal, join->store);
	}
	join->plan = plan_join(join);
	join->mcv =
		plan_is_exact(join->plan) || join->population ? (ItemList){0} : mcv_items(join->items);
	stage_enter(join->stages, STAGE_CANDIDATES);
}

/* Pair each item that stands for several rows with itself. */
static void
pair_duplicates(PairJoin *join)
{
	progress_begin(&join->batch->progress, "pairing identical rows", join->items->targets.count);
	for (uint32 item = 0; item < join->items->targets.count; item++)
	{
		CHECK_FOR_INTERRUPTS();
		progress_step(&join->batch->progress);
		if (item_duplicates(join->items, item) > 1 &&
			share_holds(join->items->share, join->items->values[item].hash))
			join_check(join, (Pair){item, item});
	}
}

void
join_run(PairJoin *join, PairSink *sink)
{
	Pipeline *pipeline;

	Assert(join->plan != NULL && !join->population);
	join->sink = sink;
	pipeline = pipeline_begin(join, join->plan, join->mcv);
	stage_enter(join->stages, STAGE_CANDIDATES);
	join->stages->work[STAGE_CANDIDATES].rows_in = join->items->pair_count;
	if (join->items->pair_count > 0)
		join->plan->generator->run(pipeline);
	pipeline_end(pipeline);
	if (join->mcv.count > 0)
		mcv_join(join);

	stage_enter(join->stages, STAGE_CHECK);
	if (join->items->self_join && !join->items->parts)
		pair_duplicates(join);
	stage_enter(join->stages, STAGE_CHECK);
}

void
join_run_sketched(const SketchedItems *sketched, const JoinPlan *plan, ItemList mcv)
{
	Pipeline *pipeline = pipeline_begin_sketched(sketched, plan, mcv);

	if (sketched->items->pair_count > 0)
		plan->generator->run(pipeline);
	pipeline_end(pipeline);
	if (mcv.count > 0)
		mcv_join_sketched(sketched, plan, mcv);
}
