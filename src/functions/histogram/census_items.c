/*
 * census_items.c
 *		The census of rare pairs, by joining a sample of the items with all of them.
 *
 * A pair is seen if either of its items is in the sample, and counts as the inverse of that
 * chance.  Pairs that share an item share its luck.  Where similarity is nearly transitive, the
 * worst case is that all the pairs lie in one cluster, so the rate is set to catch enough of that
 * cluster's rows.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "base/mix.h"
#include "functions/histogram/census.h"
#include "join/mcv.h"
#include "join/planner.h"
#include "join/run.h"

/* A sample that expects this many of a cluster's rows has under half of them once in 400 times. */
#define CLUSTER_SAMPLES 24

/*
 * Under containment and inner product, a value of an extreme size may be in a large part of the
 * pairs by itself.  Such sizes are rare, so each class on each side has about CLASS_SAMPLES items
 * in the sample.
 */
#define CLASS_SAMPLES 8

/* The whole join is run if it costs at most this multiple of the sample's. */
#define WHOLE_JOIN_WORTH 1.5

typedef struct ItemCensus
{
	PairSink sink;
	const Items *items;
	const RowCounter *counter;
	Bins *bins;
	const double *rates; /* by item: its chance to be in the sample; NULL if that is certain */
} ItemCensus;

static void
take_pair(PairSink *sink, Pair pair, double similarity)
{
	ItemCensus *self = (ItemCensus *) sink;
	double pairs;
	Bin *bin;

	/* Duplicates have been counted. */
	if (pair.target == item_unmirrored(self->items, pair.probe))
		return;
	pairs = row_pairs_count(self->counter, pair);
	if (self->rates)
		pairs /= 1 - (1 - self->rates[pair.target]) * (1 - self->rates[pair.probe]);
	bin = pairs > 0 ? bins_see(self->bins, pair, similarity) : NULL;
	if (bin)
		bin->others += pairs;
}

/* Set the rates of the items on one side, given that of a row.  Returns their mean. */
static double
set_rates(const Items *items, ItemList side, double row_rate, double *rates)
{
	double class_items[MAX_CLASSES] = {0};
	double sum = 0;

	for (uint32 i = 0; i < side.count; i++)
		class_items[items->classes[side.numbers[i]]]++;
	for (uint32 i = 0; i < side.count; i++)
	{
		uint32 item = side.numbers[i];

		rates[item] = fmin(1, fmax(row_rate * item_rows(items, item),
								   CLASS_SAMPLES / class_items[items->classes[item]]));
		sum += rates[item];
	}
	return sum / side.count;
}

/* Each item, at its rate. */
static ItemList
pick_items(const Items *items, const double *rates)
{
	uint32 *numbers = host_alloc(items->count * sizeof(uint32));
	uint32 count = 0;

	for (uint32 item = 0; item < items->count; item++)
		if (random_fraction(random_at(MIX_GOLDEN / 2, item)) < rates[item])
			numbers[count++] = item;
	return (ItemList){numbers, count};
}

/* The time that a plan is expected to take. */
static double
expected_cost(const JoinPlan *plan)
{
	double cost = 0;

	for (int stage = 0; stage < STAGE_COUNT; stage++)
		cost += plan->expected[stage].nanoseconds;
	return cost;
}

double
census_by_items(PairJoin *join, const RowCounter *counter, Bins *bins, int first, double resolution)
{
	const Items *items = join->items;
	ItemCensus self = {.sink = {take_pair}, .items = items, .counter = counter, .bins = bins};
	double row_rate = CLUSTER_SAMPLES / sqrt(2 * resolution);
	double *rates = host_alloc(items->count * sizeof(double));
	double target_rate = set_rates(items, items->targets, row_rate, rates);
	double probe_rate = set_rates(items, items->probes, row_rate, rates);
	JoinPlan *sample_plan;

	for (int i = first; i < bins->count; i++)
		bins->bins[i].others = 0;
	join_set_threshold(join, bins->bins[first].threshold);
	join_plan(join);
	sample_plan = plan_partial_scan(join, 1 - (1 - target_rate) * (1 - probe_rate));
	if (expected_cost(join->plan) <= WHOLE_JOIN_WORTH * expected_cost(sample_plan))
	{
		join_run(join, &self.sink);
		resolution = 0;
	}
	else
	{
		self.rates = rates;
		join->sink = &self.sink;
		scan_pairs_of(join, sample_plan, pick_items(items, rates), "scanning a sample");
	}
	pfree(rates);
	return resolution;
}
