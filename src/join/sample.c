/*
 * sample.c
 *		Sampling the items of a join, and profiling their pairs.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "base/mix.h"
#include "exec/costs.h"
#include "join/sample.h"

/* Cells are this fine in the chance of collision, and in that chance at the threshold. */
#define COLLISION_BINS 64
#define THRESHOLD_BINS 16

struct Profiler
{
	Candidates candidates;
	const Sample *sample;
	Profile *profile;
	Cell cells[THRESHOLD_BINS][COLLISION_BINS]; /* sums, until the end */
};

/* Each item of a list, with this probability. */
static ItemList
pick(ItemList list, double probability, uint64 stream)
{
	uint32 *numbers = host_alloc(list.count * sizeof(uint32));
	uint32 count = 0;

	for (uint32 i = 0; i < list.count; i++)
		if (random_fraction(random_at(stream, list.numbers[i])) < probability)
			numbers[count++] = list.numbers[i];
	return (ItemList){numbers, count};
}

/* Pick from both sides so that about the wanted number of pairs results. */
static void
pick_sides(Sample *sample)
{
	const Items *items = sample->join->items;
	double wanted = Min(SAMPLE_PAIRS_PER_ITEM * items->count, items->pair_count / 16);
	double share = wanted / items->pair_count;
	double probe_share;

	if (items->one_direction && !items->mirror)
	{
		sample->probes = sample->targets = pick(items->all, sqrt(share), 0);
		return;
	}

	/* The same number from each side, as far as the smaller one has them. */
	probe_share = sqrt(share * items->targets.count / items->probes.count);
	probe_share = Max(share, Min(1, probe_share));
	sample->probes = pick(items->probes, probe_share, 0);
	sample->targets = pick(items->targets, share / probe_share, 1);
}

Sample *
sample_create(PairJoin *join, bool with_bounds)
{
	const Items *items = join->items;
	Sample *sample = palloc0(sizeof(Sample));
	double pairs = 0;

	sample->join = join;
	sample->probes = items->probes;
	sample->targets = items->targets;
	if (!join->population)
		pick_sides(sample);
	for (uint32 i = 0; i < sample->probes.count; i++)
		pairs += item_list_within(sample->targets, items->windows[sample->probes.numbers[i]]).count;
	sample->weight = items->pair_count / Max(pairs, 1);
	for (int size = 0; with_bounds && join->store->methods->bound && size < BOUND_SIZES; size++)
		sample->bounds[size] =
			sketches_create(join->batch, join->store->methods->bound(join->store, 1 << size),
							PURPOSE_VERIFY, 1 << size);
	return sample;
}

/* Count one sampled pair in a total. */
static void
count_pair(const Sample *sample, Pair pair, PairTotal *total)
{
	const PairJoin *join = sample->join;

	total->pairs += sample->weight;
	total->check_cost +=
		sample->weight * store_check_cost(join->store, &join->items->values[pair.target]);
}

/* Count the waiting candidates that one bound lets through. */
static void
try_bound(Profiler *profiler, int size)
{
	const PairJoin *join = profiler->sample->join;
	const Candidates *candidates = &profiler->candidates;
	Sketches *sketches = profiler->sample->bounds[size];
	const Family *family = sketches->family;
	ChunkRun run = sketches_run(sketches, 0, sketches->stride);
	uint16 matches[PAIRS_AT_ONCE] = {0};

	sketches_make_for_pairs(sketches, candidates->pairs, candidates->count, run.chunks);
	simd->add_matches(&run, candidates->pairs, candidates->count, matches);
	for (size_t i = 0; i < candidates->count; i++)
	{
		Pair pair = candidates->pairs[i];

		if (run.chunks * family_unit_hashes(family) - matches[i] <=
			family->most_mismatches(family, join->goal.check_threshold,
									join->items->values[pair.target].scale,
									join->items->values[pair.probe].scale))
			count_pair(profiler->sample, pair, &profiler->profile->within_bound[size]);
	}
}

/* The bin of a number between 0 and 1. */
static int
bin_of(double fraction, int bins)
{
	return (int) Max(0, Min(bins - 1, fraction * bins));
}

static void
profile_candidates(Candidates *candidates)
{
	Profiler *profiler = (Profiler *) candidates;
	const Sample *sample = profiler->sample;
	PairJoin *join = sample->join;
	Store *store = join->store;
	const Family *family = join->goal.family;

	for (size_t i = 0; i < candidates->count; i++)
	{
		const Value *first = &join->items->values[candidates->pairs[i].target];
		const Value *second = &join->items->values[candidates->pairs[i].probe];
		double similarity = store->methods->similarity(store, first, second);
		double seen = store->embedded ? store->methods->ceiling(store, first, second) : similarity;
		double collision = family->collision(family, seen, first->scale, second->scale);
		double at_threshold =
			family->collision(family, join->goal.options.threshold, first->scale, second->scale);
		Cell *cell = &profiler->cells[family->scale_matters ? bin_of(at_threshold, THRESHOLD_BINS)
															: 0][bin_of(collision, COLLISION_BINS)];

		CHECK_FOR_INTERRUPTS();
		count_pair(sample, candidates->pairs[i], &cell->total);
		cell->collision += sample->weight * collision;
		cell->threshold_collision += sample->weight * at_threshold;
		cell->qualifying += similarity >= join->goal.options.threshold ? sample->weight : 0;
	}
	for (int size = 0; size < BOUND_SIZES; size++)
		if (sample->bounds[size])
			try_bound(profiler, size);
	candidates->count = 0;
}

Profiler *
profiler_begin(const Sample *sample)
{
	Profiler *profiler = palloc0(sizeof(Profiler));

	profiler->candidates.drain = profile_candidates;
	profiler->sample = sample;
	profiler->profile = palloc0(sizeof(Profile));
	return profiler;
}

Candidates *
profiler_candidates(Profiler *profiler)
{
	return &profiler->candidates;
}

Profile *
profiler_end(Profiler *profiler)
{
	Profile *profile = profiler->profile;

	profile_candidates(&profiler->candidates);
	profile->cells = palloc(sizeof(profiler->cells));
	for (int i = 0; i < THRESHOLD_BINS; i++)
	{
		for (int j = 0; j < COLLISION_BINS; j++)
		{
			Cell cell = profiler->cells[i][j];

			if (cell.total.pairs == 0)
				continue;
			cell.collision /= cell.total.pairs;
			cell.threshold_collision /= cell.total.pairs;
			profile->cells[profile->count++] = cell;
		}
	}
	pfree(profiler);
	return profile;
}
