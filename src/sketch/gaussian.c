/*
 * gaussian.c
 *		Independent Gaussian directions, whose components are hashed from the feature.
 *
 * Components of +1 and -1 would be cheaper, but then values with few features would not agree as
 * often as their angle says.
 */
#include <math.h>
#include <string.h>

#include "base/logarithm.h"
#include "base/mix.h"
#include "sketch/projector.h"

/* A component is one of these many quantiles of the normal distribution's upper half, signed. */
#define QUANTILES (1 << 14)

/* Common features are met again and again, so their components are kept. */
#define CACHE_ROWS (1 << 13)

typedef struct RowTag
{
	int64_t feature;
	int unit; /* counted from 1; 0 in an empty row */
} RowTag;

typedef struct GaussianProjector
{
	Projector projector;
	uint64_t key;
	RowTag tags[CACHE_ROWS];
	float rows[CACHE_ROWS][CHUNK_BITS];
} GaussianProjector;

static float quantiles[QUANTILES];

/*
 * The normal distribution's upper tail beyond the result is this, by Abramowitz and Stegun 26.2.23.
 */
static double
rough_quantile(double tail)
{
	double t = sqrt(-2 * portable_log(tail));

	return t - (2.515517 + t * (0.802853 + t * 0.010328)) /
				   (1 + t * (1.432788 + t * (0.189269 + t * 0.001308)));
}

/* The same, refined by a step of Newton's method, in plain arithmetic. */
static double
upper_quantile(double tail)
{
	double z = rough_quantile(tail);
	double exponential = 0; /* of z^2 / 2 */
	double central = 0;		/* the mass from 0 to z, over the density at z */
	double exponential_term = 1;
	double central_term = z;

	for (int n = 1; central + central_term != central; n++)
	{
		exponential += exponential_term;
		central += central_term;
		exponential_term *= z * z / (2 * n);
		central_term *= z * z / (2 * n + 1);
	}
	return z + (0.5 - tail) * sqrt(2 * M_PI) * exponential - central;
}

/* Fill the table, unless that has been done. */
static void
prepare_quantiles(void)
{
	if (quantiles[QUANTILES - 1] == 0)
		for (int i = 0; i < QUANTILES; i++)
			quantiles[i] = (float) upper_quantile((QUANTILES - i - 0.5) / (2 * QUANTILES));
}

/* The key of a seed's directions. */
static uint64_t
seed_key(int32_t seed)
{
	return random_at((uint32_t) seed, 2);
}

/* The key of one unit's components for a feature. */
static inline uint64_t
row_key(uint64_t key, int64_t feature, int unit)
{
	return random_at(mix64((uint64_t) feature * MIX_GOLDEN + key), unit);
}

/* Write the components that have this key. */
static inline void
fill_row(uint64_t key, float *row)
{
	for (int first = 0; first < CHUNK_BITS; first += 4)
	{
		uint64_t bits = random_at(key, first / 4);

		for (int i = 0; i < 4; i++, bits >>= 16)
			row[first + i] = quantiles[bits % QUANTILES] * (float) (1 - (int) ((bits >> 14) & 2));
	}
}

void
gaussian_components(int32_t seed, int64_t feature, int unit, float *out)
{
	prepare_quantiles();
	fill_row(row_key(seed_key(seed), feature, unit), out);
}

/* The same, from the cache if they are there. */
static const float *
components(GaussianProjector *self, int64_t feature, int unit)
{
	uint64_t key = row_key(self->key, feature, unit);
	RowTag *tag = &self->tags[key % CACHE_ROWS];
	float *row = self->rows[key % CACHE_ROWS];

	if (tag->feature == feature && tag->unit == unit + 1)
		return row;
	fill_row(key, row);
	*tag = (RowTag){feature, unit + 1};
	return row;
}

static void
gaussian_project(Projector *projector, Point point, int first_unit, int units, float *out)
{
	memset(out, 0, sizeof(float) * units * CHUNK_BITS);
	for (size_t i = 0; i < point.count; i++)
	{
		int64_t feature = point.features ? point.features[i] : (int64_t) i;

		if (i % 1024 == 0)
			host_check_interrupts();
		for (int unit = 0; unit < units && point.values[i] != 0; unit++)
			simd->add_scaled(
				out + (size_t) unit * CHUNK_BITS,
				components((GaussianProjector *) projector, feature, first_unit + unit),
				point.values[i], CHUNK_BITS);
	}
}

Projector *
gaussian_projector(int32_t seed)
{
	GaussianProjector *self = host_alloc(sizeof(GaussianProjector));

	prepare_quantiles();
	self->projector = (Projector){
		.name = "srp",
		.spread = 1,
		.units_at_once = 1,
		.unit_cost = 100,
		.element_cost = 500,
		.project = gaussian_project,
	};
	self->key = seed_key(seed);
	memset(self->tags, 0, sizeof(self->tags));
	return &self->projector;
}
