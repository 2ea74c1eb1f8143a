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

/* How many items have at least so many rows. */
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
	uint32 lighter = MCV_MIN_ROWS;
	uint32 heavier = MCV_MIN_ROWS;
	uint32 spare;

	/*
	 * All the items with heavier rows or more fit.  Those with lighter or more fill what is left.
	 */
	while ((count = count_items(items, heavier)) > MCV_MAX_ITEMS)
	{
		CHECK_FOR_INTERRUPTS();
		lighter = heavier;
		heavier += heavier / 4;
	}
	spare = MCV_MAX_ITEMS - count;
	count = 0;
	for (uint32 item = 0; item < items->count; item++)
	{
		uint32 rows = item_rows(items, item);

		if (rows >= heavier || (rows >= lighter && spare > 0))
		{
			spare -= rows < heavier;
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

void
scan_pairs_of(PairJoin *join, const JoinPlan *plan, ItemList some, const char *task)
{
	const Items *items = join->items;
	Pipeline *pipeline = pipeline_begin(join, plan, (ItemList){0});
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

JoinPlan *
mcv_plan(PairJoin *join)
{
	JoinPlan *plan;

	if (!join->store->stats || !join->plan->rule)
		return plan_exact_scan(join, join->mcv.count);
	plan = memcpy(palloc(sizeof(JoinPlan)), join->plan, sizeof(JoinPlan));
	plan->generator = &scan_generator;
	plan->verifier_pass_probability =
		Max(plan->verifier_pass_probability, 1 - MCV_MISS_PROBABILITY);
	plan->estimates = false;
	return plan;
}

void
mcv_join(PairJoin *join)
{
	scan_pairs_of(join, mcv_plan(join), join->mcv, "joining the most frequent values");
}
