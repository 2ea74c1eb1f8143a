/*
 * minhash.c
 *		Independent MinHash.
 *
 * A feature is hashed once, well, to an odd 32-bit code.  Each lane then permutes the codes by
 * multiplying them with its own random odd number.  A bare multiplication would be biased on keys
 * with a pattern, but the codes have none.
 */
#include <math.h>
#include <string.h>

#include "base/mix.h"
#include "sketch/minhash.h"

/* Features are coded this many at a time, so that the codes stay in the first-level cache. */
#define CHUNK_FEATURES 2048

#define STREAM_HASHES (PURPOSE_COUNT * UNITS_PER_PURPOSE * MINHASH_LANES)

typedef struct MinhashFamily
{
	Family family;
	int32_t seed;
	bool has_multipliers[PURPOSE_COUNT * UNITS_PER_PURPOSE];
	uint32_t multipliers[STREAM_HASHES];
} MinhashFamily;

/* The key under which a seed codes features. */
static uint64_t
code_key(int32_t seed)
{
	return random_at((uint32_t) seed, 0);
}

/* The multipliers of count lanes. */
static void
fill_multipliers(int32_t seed, int first_lane, int count, uint32_t *multipliers)
{
	uint64_t key = random_at((uint32_t) seed, 1);

	for (int i = 0; i < count; i++)
		multipliers[i] = (random_at(key, first_lane + i) >> 32) | 1;
}

/* The minima of some lanes, whose number is a multiple of MINHASH_LANES. */
static void
find_minima(const Content *content, uint64_t key, const uint32_t *multipliers, size_t lanes,
			uint32_t *minima)
{
	uint32_t codes[CHUNK_FEATURES];

	memset(minima, 0xff, lanes * sizeof(uint32_t));
	for (size_t first = 0; first < content->count; first += CHUNK_FEATURES)
	{
		size_t left = content->count - first;
		size_t count = left < CHUNK_FEATURES ? left : CHUNK_FEATURES;

		host_check_interrupts();
		kernels->minhash_codes(content->features + first, count, key, codes);
		for (size_t lane = 0; lane < lanes; lane += MINHASH_LANES)
			kernels->minhash_lower(codes, count, multipliers + lane, minima + lane);
	}
}

void
minhash_minima(const int64_t *features, size_t count, int32_t seed, int hashes, uint32_t *minima)
{
	enum
	{
		BATCH = FAMILY_MAX_UNITS * MINHASH_LANES
	};
	Content content = {.count = count, .features = features};
	uint32_t multipliers[BATCH];
	uint32_t found[BATCH];

	for (int first = 0; first < hashes; first += BATCH)
	{
		int wanted = hashes - first < BATCH ? hashes - first : BATCH;
		int lanes = (wanted + MINHASH_LANES - 1) / MINHASH_LANES * MINHASH_LANES;

		fill_multipliers(seed, first, lanes, multipliers);
		find_minima(&content, code_key(seed), multipliers, lanes, found);
		memcpy(minima + first, found, wanted * sizeof(uint32_t));
	}
}

void
minhash_narrow(uint32_t *minima, int32_t seed, int hashes, int bits)
{
	uint32_t multipliers[MINHASH_LANES];

	for (int lane = 0; lane < hashes; lane++)
	{
		if (lane % MINHASH_LANES == 0)
			fill_multipliers(seed, lane, MINHASH_LANES, multipliers);
		minima[lane] =
			minhash_remix(minima[lane], multipliers[lane % MINHASH_LANES]) >> (32 - bits);
	}
}

static void
minhash_hash(Family *family, const Content *content, UnitRun units, uint8_t *out)
{
	MinhashFamily *self = (MinhashFamily *) family;
	int first = unit_position(units);
	size_t lanes = (size_t) units.count * MINHASH_LANES;
	const uint32_t *multipliers = self->multipliers + (size_t) first * MINHASH_LANES;
	uint32_t minima[FAMILY_MAX_UNITS * MINHASH_LANES];

	for (int unit = first; unit < first + units.count; unit++)
	{
		if (!self->has_multipliers[unit])
			fill_multipliers(self->seed, unit * MINHASH_LANES, MINHASH_LANES,
							 self->multipliers + (size_t) unit * MINHASH_LANES);
		self->has_multipliers[unit] = true;
	}
	find_minima(content, code_key(self->seed), multipliers, lanes, minima);
	for (size_t lane = 0; lane < lanes; lane += MINHASH_LANES)
		kernels->minhash_bytes(minima + lane, multipliers + lane, out + lane);
}

double
minhash_collision(const Family *family, double similarity, Scale first, Scale second)
{
	double overlap = family->measure->overlap(similarity, first.size, second.size);

	if (2 * overlap >= first.size + second.size)
		return 1;
	return jaccard_measure.similarity(overlap, first.size, second.size);
}

double
minhash_similarity(const Family *family, double collision, Scale first, Scale second)
{
	double overlap = jaccard_measure.overlap(collision, first.size, second.size);

	return family->measure->similarity(overlap, first.size, second.size);
}

Family *
minhash_family(const Measure *measure, int32_t seed)
{
	MinhashFamily *self = host_alloc_zero(sizeof(MinhashFamily));

	self->seed = seed;
	self->family = (Family){
		.name = "independent",
		.measure = measure,
		.hash_bits = 8,
		.random_bits = 8,
		.scale_matters = measure != &jaccard_measure,
		.unit_cost = 120,
		.element_cost = 7,
		.hash = minhash_hash,
		.collision = minhash_collision,
		.similarity = minhash_similarity,
	};
	return &self->family;
}
