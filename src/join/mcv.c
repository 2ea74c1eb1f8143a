/*
 * mcv.c
 *		Joining the items that stand for many rows.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "exec/costs.h"
#include "join/mcv.h"
#include "join/planner.h"
#include "join/scan.h"
#include "verify/recall.h"

#define MCV_TASK "joining the most frequent values"

/* How many items have at least min_rows rows. */
static uint32
count_items(const Items *items, uint32 min_rows)
{
	uint32 count = 0;

	for (uint32 item = 0; item < items->count; item++)
		count += item_rows(items, item) >= min_rows;
	return count;
}

ItemList
mcv_items(const Items *items)
{
	uint32 *numbers = palloc(MCV_MAX_ITEMS * sizeof(uint32));
	uint32 count;
	uint32 low = MCV_MIN_ROWS;
	uint32 high = MCV_MIN_ROWS;
	uint32 spare;

	/* All the items with high rows or more fit.  Those with low or more fill what is left. */
	while ((count = count_items(items, high)) > MCV_MAX_ITEMS)
	{
		CHECK_FOR_INTERRUPTS();
		low = high;
		high += high / 4;
	}
	spare = MCV_MAX_ITEMS - count;
	count = 0;
	for (uint32 item = 0; item < items->count; item++)
	{
		uint32 rows = item_rows(items, item);

		if (rows >= high || (rows >= low && spare > 0))
		{
			spare -= rows < high;
			numbers[count++] = item;
		}
	}
	return (ItemList){numbers, count};
}

ItemList
mcv_items_from(const Items *items, uint32 duplicates)
{
	uint32 *numbers = palloc(sizeof(uint32) * 2 * MCV_MAX_ITEMS);
	uint32 count = 0;

	for (uint32 item = 0; item < items->count && count < 2 * MCV_MAX_ITEMS; item++)
		if (item_duplicates(items, item) >= duplicates)
			numbers[count++] = item;
	return (ItemList){numbers, count};
}

/* The part of a list that is on one side of the join. */
static ItemList
on_side(ItemList list, ItemList side)
{
	if (side.count == 0)
		return side;
	return item_list_within(list, (Window){side.numbers[0], side.numbers[0] + side.count});
}

/* The items of a list that are not in a part of it. */
static ItemList
all_but(ItemList list, ItemList part)
{
	uint32 *numbers = host_alloc(list.count * sizeof(uint32));
	uint32 count = 0;
	uint32 next = 0;

	for (uint32 i = 0; i < list.count; i++)
	{
		if (next < part.count && part.numbers[next] == list.numbers[i])
			next++;
		else
			numbers[count++] = list.numbers[i];
	}
	return (ItemList){numbers, count};
}

/* Give a pipeline the pairs that have one of some items, and end it. */
static void
scan_through(Pipeline *pipeline, ItemList some, const char *task)
{
	const Items *items = pipeline->items;
	ItemList some_probes = on_side(some, items->probes);
	ItemList some_targets = on_side(some, items->targets);
	ItemList other_probes = all_but(items->probes, some_probes);
	Scanner *scanner = scanner_create(pipeline);

	scanner_show_progress(scanner, task,
						  count_pairs(items, some_probes, items->targets) +
							  count_pairs(items, other_probes, some_targets));
	scanner_run(scanner, some_probes, items->targets);
	scanner_run(scanner, other_probes, some_targets);
	pipeline_end(pipeline);
}

void
scan_pairs_of(PairJoin *join, const JoinPlan *plan, ItemList some, const char *task)
{
	scan_through(pipeline_begin(join, plan, (ItemList){0}), some, task);
}

JoinPlan *
mcv_plan_on_hashes(const JoinPlan *plan)
{
	JoinPlan *scan = memcpy(palloc(sizeof(JoinPlan)), plan, sizeof(JoinPlan));

	Assert(plan->family != NULL);
	scan->generator = &scan_generator;
	scan->verifier_pass_probability =
		Max(plan->verifier_pass_probability, 1 - MCV_MISS_PROBABILITY);
	scan->estimates = false;
	return scan;
}

/* A large join must find the same pairs on values as it would on signatures. */
void
mcv_join(PairJoin *join)
{
	scan_pairs_of(join,
				  join->batch->of_large_input && join->plan->rule
					  ? mcv_plan_on_hashes(join->plan)
					  : plan_exact_scan(join, join->mcv.count),
				  join->mcv, MCV_TASK);
}

void
mcv_join_sketched(const SketchedItems *sketched, const JoinPlan *plan, ItemList mcv)
{
	scan_through(pipeline_begin_sketched(sketched, mcv_plan_on_hashes(plan), (ItemList){0}), mcv,
				 MCV_TASK);
}
