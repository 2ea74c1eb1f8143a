/*
 * minhash.c
 *		Independent MinHash.
 *
 * A feature is hashed once, well, to an odd 32-bit code.  Each lane then permutes the codes by
 * multiplying them with its own random odd number.  A bare multiplication would be biased on keys
 * with a pattern, but the codes have none.  For a weighted set, the product seeds the random
 * numbers of consistent weighted sampling instead.
 */
#include <math.h>
#include <string.h>

#include "base/logarithm.h"
#include "base/mix.h"
#include "sketch/minhash.h"

/* Features are coded this many at a time, so that the codes stay in the first-level cache. */
#define BATCH_FEATURES 2048

#define STREAM_HASHES (PURPOSE_COUNT * UNITS_PER_PURPOSE * MINHASH_LANES)

typedef struct MinhashFamily
{
	Family family;
	int32_t seed;
	bool weighted;
	bool has_multipliers[PURPOSE_COUNT * UNITS_PER_PURPOSE];
	uint32_t multipliers[STREAM_HASHES];
} MinhashFamily;

uint64_t
minhash_code_key(int32_t seed)
{
	return random_at((uint32_t) seed, 0);
}

void
minhash_multipliers(int32_t seed, int first_lane, int count, uint32_t *multipliers)
{
	uint64_t key = random_at((uint32_t) seed, 1);

	for (int i = 0; i < count; i++)
		multipliers[i] = (random_at(key, first_lane + i) >> 32) | 1;
}

/* Some lanes, whose number is a multiple of MINHASH_LANES. */
typedef struct LaneRun
{
	uint64_t key;
	bool weighted;
	const uint32_t *multipliers;
	size_t count;
} LaneRun;

/* Lower the minima of the lanes by a batch of weighted features.  NULL weights are all 1. */
static void
lower_weighted(LaneRun lanes, const uint32_t *codes, const double *weights, size_t count,
			   uint32_t *minima)
{
	float log_weights[BATCH_FEATURES];

	for (size_t i = 0; i < count; i++)
		log_weights[i] = weights ? (float) portable_log(weights[i]) : 0;
	for (size_t lane = 0; lane < lanes.count; lane += MINHASH_LANES)
		simd->weighted_lower(codes, log_weights, count, lanes.multipliers + lane, minima + lane);
}

/* The minimum of each lane. */
static void
find_minima(const Content *content, LaneRun lanes, uint32_t *minima)
{
	uint32_t codes[BATCH_FEATURES];

	memset(minima, 0xff, lanes.count * sizeof(uint32_t));
	for (size_t first = 0; first < content->count; first += BATCH_FEATURES)
	{
		size_t left = content->count - first;
		size_t count = left < BATCH_FEATURES ? left : BATCH_FEATURES;

		host_check_interrupts();
		simd->minhash_codes(content->features + first, count, lanes.key, codes);
		if (lanes.weighted)
			lower_weighted(lanes, codes, content->weights ? content->weights + first : NULL, count,
						   minima);
		else
			for (size_t lane = 0; lane < lanes.count; lane += MINHASH_LANES)
				simd->minhash_lower(codes, count, lanes.multipliers + lane, minima + lane);
	}
}

/* The minima of the first lanes, however many. */
static void
first_minima(const Content *content, int32_t seed, int hashes, uint32_t *minima)
{
	enum
	{
		BATCH = FAMILY_MAX_UNITS * MINHASH_LANES
	};
	uint32_t multipliers[BATCH];
	uint32_t found[BATCH];

	for (int first = 0; first < hashes; first += BATCH)
	{
		int wanted = hashes - first < BATCH ? hashes - first : BATCH;
		int count = (wanted + MINHASH_LANES - 1) / MINHASH_LANES * MINHASH_LANES;

		minhash_multipliers(seed, first, count, multipliers);
		find_minima(content,
					(LaneRun){minhash_code_key(seed), content->weights != NULL, multipliers, count},
					found);
		memcpy(minima + first, found, wanted * sizeof(uint32_t));
	}
}

void
minhash_minima(const int64_t *features, size_t count, int32_t seed, int hashes, uint32_t *minima)
{
	first_minima(&(Content){.count = count, .features = features}, seed, hashes, minima);
}

void
minhash_weighted_minima(const Content *content, int32_t seed, int hashes, uint32_t *minima)
{
	first_minima(content, seed, hashes, minima);
}

double
minhash_estimate_size(const uint32_t *minima, int hashes, bool weighted)
{
	double sum = 0;

	/* Each minimum stands for an exponential variable whose rate is the size. */
	for (int lane = 0; lane < hashes; lane++)
	{
		uint32_t bits = minima[lane] >> 31 ? minima[lane] << 1 >> 1 : ~minima[lane];
		float logarithm;

		memcpy(&logarithm, &bits, sizeof(logarithm));
		sum +=
			weighted ? portable_exp(logarithm) : -portable_log(1 - (minima[lane] + 0.5) * 0x1p-32);
	}
	return (hashes > 1 ? hashes - 1 : 1) / sum;
}

void
minhash_narrow(uint32_t *minima, int32_t seed, int hashes, int bits)
{
	uint32_t multipliers[MINHASH_LANES];

	host_assert(bits >= 1 && bits <= 31);
	for (int lane = 0; lane < hashes; lane++)
	{
		if (lane % MINHASH_LANES == 0)
			minhash_multipliers(seed, lane, MINHASH_LANES, multipliers);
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
			minhash_multipliers(self->seed, unit * MINHASH_LANES, MINHASH_LANES,
								self->multipliers + (size_t) unit * MINHASH_LANES);
		self->has_multipliers[unit] = true;
	}
	find_minima(content,
				(LaneRun){minhash_code_key(self->seed), self->weighted, multipliers, lanes},
				minima);
	for (size_t lane = 0; lane < lanes; lane += MINHASH_LANES)
		simd->minhash_bytes(minima + lane, multipliers + lane, out + lane);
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
	MinhashFamily *self = host_alloc(sizeof(MinhashFamily));

	memset(self, 0, offsetof(MinhashFamily, multipliers));
	self->seed = seed;
	self->family = (Family){
		.name = "independent",
		.measure = measure,
		.hash_bits = 8,
		.random_bits = 8,
		.scale_matters = measure->kind != MEASURE_JACCARD,
		.unit_cost = 120,
		.element_cost = 7,
		.hash = minhash_hash,
		.collision = minhash_collision,
		.similarity = minhash_similarity,
	};
	return &self->family;
}

Family *
weighted_minhash_family(const Measure *measure, int32_t seed)
{
	Family *family = minhash_family(measure, seed);

	((MinhashFamily *) family)->weighted = true;
	family->name = "weighted";
	family->element_cost = 200;
	return family;
}
