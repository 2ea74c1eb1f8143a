/*
 * layered.c
 *		A weighted MinHash that extends the plain one.
 *
 * Each feature is a column, on which drops fall at random times and heights.  A set covers each
 * column up to that feature's weight, and a lane's hash names the first drop to hit the set.  Two
 * sets agree when the first drop on their union falls on their intersection.
 *
 * A column is cut into layers, at the heights 1, 2, 4 and so on.  The time of a layer's first drop
 * rises with a plain MinHash of the layer.  A plain set covers just the lowest layers, so its first
 * drop is its plain minimum.
 */
#include <math.h>

#include "base/logarithm.h"
#include "base/mix.h"
#include "sketch/layered.h"
#include "sketch/minhash.h"

/* The earliest drop so far in each lane. */
typedef struct Lanes
{
	int count;
	uint32_t *multipliers;
	double *times;
	uint32_t *names;
} Lanes;

typedef struct Layer
{
	uint32_t code;
	double thickness;
	double covered; /* the share of it, from the bottom; it is whole at 1 or more */
} Layer;

/* A plain hash as a number strictly between 0 and 1. */
static inline double
hash_fraction(uint32_t hash)
{
	return (hash + 0.5) * 0x1p-32;
}

/* Follow a layer's ever lower drops in one lane, until one hits the set or comes too late. */
static void
follow_drops(Lanes lanes, int lane, Layer layer)
{
	uint64_t key = (uint64_t) layer.code << 32 | lanes.multipliers[lane];
	uint32_t name = layer.code * lanes.multipliers[lane];
	double time = -portable_log(1 - hash_fraction(name)) / layer.thickness;
	double height = random_fraction(random_at(key, 0));

	for (uint64_t step = 1; height > layer.covered && time < lanes.times[lane]; step += 2)
	{
		uint64_t drop = random_at(key, step + 1);

		time -= portable_log(random_fraction(random_at(key, step))) / (height * layer.thickness);
		height *= random_fraction(drop);
		name = (uint32_t) drop;
	}
	if (time < lanes.times[lane])
	{
		lanes.times[lane] = time;
		lanes.names[lane] = name;
	}
}

/* Let the drops on one feature compete in every lane. */
static void
add_feature(Lanes lanes, uint64_t code_key, int64_t feature, double weight)
{
	int level = 0;
	double top = 1;

	for (; top < weight; level++)
		top *= 2;

	/* The thickest layers come first, so that few of the others' drops are early enough. */
	for (; level >= 0; level--, top /= 2)
	{
		int64_t source = level > 0 ? (int64_t) random_at(mix64(feature), level) : feature;
		double bottom = level > 0 ? top / 2 : 0;
		Layer layer = {.thickness = top - bottom, .covered = (weight - bottom) / (top - bottom)};

		host_check_interrupts();
		simd->minhash_codes(&source, 1, code_key, &layer.code);

		/* -log(1 - x) exceeds x, so most lanes need no logarithm. */
		for (int lane = 0; lane < lanes.count; lane++)
			if (hash_fraction(layer.code * lanes.multipliers[lane]) <
				lanes.times[lane] * layer.thickness)
				follow_drops(lanes, lane, layer);
	}
}

void
layered_minima(const Content *set, int32_t seed, int hashes, uint32_t *minima)
{
	Lanes lanes = {.count = hashes, .names = minima};

	if (!set->weights)
	{
		minhash_minima(set->features, set->count, seed, hashes, minima);
		return;
	}
	lanes.multipliers = host_alloc(hashes * sizeof(uint32_t));
	lanes.times = host_alloc(hashes * sizeof(double));
	minhash_multipliers(seed, 0, hashes, lanes.multipliers);
	for (int lane = 0; lane < hashes; lane++)
		lanes.times[lane] = INFINITY;
	for (size_t i = 0; i < set->count; i++)
		add_feature(lanes, minhash_code_key(seed), set->features[i], set->weights[i]);
	host_free(lanes.multipliers);
	host_free(lanes.times);
}
