/*
 * census_pairs.c
 *		The census of common pairs, by drawing pairs of rows at random.
 *
 * Draws are independent, so the error is that of a Poisson count, however the data is clustered.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "base/mix.h"
#include "functions/histogram/census.h"

/* There are DRAWS_PER_ITEM draws for each item, but at least MIN_DRAWS in all. */
#define DRAWS_PER_ITEM 4.0
#define MIN_DRAWS 250000.0

/* A count of this many hits is off by a factor of 2 about once in a thousand times. */
#define HITS_NEEDED 32

typedef struct Draws
{
	PairJoin *join;
	const RowCounter *counter;
	Bins *bins;
	uint32 *item_of_place; /* of the targets */
	double weight;		   /* the pairs of rows that each draw stands for */
} Draws;

/* Compare a pair of items.  Returns its bin, or NULL. */
static Bin *
see_pair(const Draws *self, Pair pair)
{
	Store *store = self->join->store;
	const Value *values = self->join->items->values;

	CHECK_FOR_INTERRUPTS();
	return bins_see(self->bins, pair,
					store->methods->similarity(store, &values[pair.target], &values[pair.probe]));
}

/* Count all the pairs of rows that a pair of items stands for. */
static void
count_exactly(const Draws *self, Pair pair)
{
	double pairs = row_pairs_count(self->counter, pair);
	Bin *bin = pairs > 0 ? see_pair(self, pair) : NULL;

	if (bin && items_are_same(self->join->items, pair))
		bin->duplicates += pairs;
	else if (bin)
		bin->others += pairs;
}

/* Count a probe's pairs with every other item in its window. */
static void
count_window(const Draws *self, uint32 probe)
{
	const Items *items = self->join->items;

	for (Pair pair = {.probe = probe, .target = items->windows[probe].first};
		 pair.target < items->windows[probe].end; pair.target++)
		if (!items_are_same(items, pair))
			count_exactly(self, pair);
}

/* The rows of the items in a probe's window, as places in the items' list of rows. */
static Window
places_in_window(const Items *items, uint32 probe)
{
	return (Window){items->row_starts[items->windows[probe].first],
					items->row_starts[items->windows[probe].end]};
}

/* The pairs of rows in a probe's window. */
static double
rows_in_window(const Items *items, uint32 probe)
{
	Window places = places_in_window(items, probe);

	return (double) item_rows(items, probe) * (places.end - places.first);
}

/* Draw a probe's share of the pairs. */
static void
draw_from_window(const Draws *self, uint32 probe)
{
	const Items *items = self->join->items;
	const uint32 *keys = self->counter->item_keys;
	Window places = places_in_window(items, probe);
	uint64 stream = mix64(probe);
	uint64 draws = (uint64) (rows_in_window(items, probe) / self->weight +
							 random_fraction(random_at(stream, 0)));

	for (uint64 draw = 1; draw <= draws; draw++)
	{
		uint32 place = places.first + random_at(stream, 2 * draw) % (places.end - places.first);
		uint32 own =
			items->row_starts[probe] + random_at(stream, 2 * draw + 1) % item_rows(items, probe);
		Pair pair = {.probe = probe, .target = self->item_of_place[place]};
		Bin *bin;

		if (items_are_same(items, pair) || (keys && keys[place] == keys[own]))
			continue;
		bin = see_pair(self, pair);
		if (bin)
			bin->others += self->weight;
	}
}

/* Prepare to make this number of draws in all. */
static void
prepare_draws(Draws *self, double draws)
{
	const Items *items = self->join->items;

	for (uint32 i = 0; i < items->probes.count; i++)
		self->weight += rows_in_window(items, items->probes.numbers[i]) / draws;
	self->item_of_place = host_alloc(items->row_starts[items->targets.count] * sizeof(uint32));
	for (uint32 item = 0; item < items->targets.count; item++)
		for (uint32 i = items->row_starts[item]; i < items->row_starts[item + 1]; i++)
			self->item_of_place[i] = item;
}

double
census_by_pairs(PairJoin *join, const RowCounter *counter, Bins *bins)
{
	const Items *items = join->items;
	Progress *progress = &join->batch->progress;
	Draws self = {.join = join, .counter = counter, .bins = bins};
	double draws = Max(MIN_DRAWS, DRAWS_PER_ITEM * items->count);
	bool sees_all = items->pair_count <= draws;

	if (!sees_all)
		prepare_draws(&self, draws);
	progress_begin(progress, "sampling pairs", items->pair_count);
	for (uint32 i = 0; i < items->probes.count; i++)
	{
		uint32 probe = items->probes.numbers[i];

		CHECK_FOR_INTERRUPTS();
		if (items->self_join)
			count_exactly(&self, (Pair){.probe = probe, .target = probe - items->mirror});
		if (sees_all)
			count_window(&self, probe);
		else
			draw_from_window(&self, probe);
		progress_advance(progress, items->windows[probe].end - items->windows[probe].first);
	}
	host_free(self.item_of_place);
	return HITS_NEEDED * self.weight;
}
