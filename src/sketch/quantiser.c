/*
 * quantiser.c
 *		RaBitQ codes of vectors.  Stored indexes depend on every bit of a code.
 *
 * A code's first chunks hold the signs of the coordinates.  If it has more chunks than those take,
 * it goes round again, with the signs of what is left over, at half the height each time.
 */
#include <float.h>
#include <math.h>
#include <string.h>

#include "sketch/quantiser.h"

/* A first fit counts c.y in steps of this. */
#define FIRST_FIT_STEP 2.0F

/* The first height that rounds a standard normal variable best, for one bit, for two, and so on. */
static const float first_heights[] = {0.798F, 0.996F, 1.172F, 1.341F, 1.505F, 1.665F, 1.82F, 1.97F};

struct Quantiser
{
	Projector *projector;
	const Centre *centre;
	int chunks;
	int width; /* of the rotation */
	int units; /* of it that are used */
	float first_height;
	float *rotated;
	float *left_over;
};

/* What one chunk of a code adds to c.z: its sum, less its cost for each unit of mismatch. */
typedef struct ChunkTerm
{
	float sum;
	float cost;
} ChunkTerm;

struct QuantisedQuery
{
	int chunks;
	float per_width;
	float allowance; /* the square of the deviations */
	float rounding;	 /* the variance that rounding adds to a coordinate of the query */
	ChunkTerm first; /* at a height of 1 */
	ChunkTerm terms[QUANTISER_MAX_CHUNKS];
	WeightedChunk rounded[]; /* by chunk */
};

Quantiser *
quantiser_create(Projector *projector, const Centre *centre, int chunks)
{
	Quantiser *self = host_alloc(sizeof(Quantiser));
	int width = (int) hadamard_width(centre->dimensions);
	int units = chunks < width / CHUNK_BITS ? chunks : width / CHUNK_BITS;

	host_assert(chunks >= 1 && chunks <= QUANTISER_MAX_CHUNKS);
	*self = (Quantiser){
		.projector = projector,
		.centre = centre,
		.chunks = chunks,
		.width = width,
		.units = units,
		.first_height = first_heights[chunks / units - 1],
		.rotated = host_alloc(width * sizeof(float)),
		.left_over = host_alloc(width * sizeof(float)),
	};
	return self;
}

/* Write the first units of one of the projector's rotations. */
static void
project(const Quantiser *self, Point point, int rotation, int units, float *out)
{
	for (int unit = 0; unit < units; unit += FAMILY_MAX_UNITS)
		self->projector->project(self->projector, point, rotation * self->width / CHUNK_BITS + unit,
								 units - unit < FAMILY_MAX_UNITS ? units - unit : FAMILY_MAX_UNITS,
								 out + (size_t) unit * CHUNK_BITS);
}

/*
 * Fill self->rotated, at the scale where a coordinate has variance 1.  The centre gives zeroes.
 * It takes two rotations: after one, the first half of a padded vector's coordinates is so far from
 * random that bounds are wrong twice as often as they may be.
 */
static void
rotate(Quantiser *self, const Content *vector)
{
	const size_t count = (size_t) self->units * CHUNK_BITS;
	const double spread = self->projector->spread;
	float *rotated = self->rotated;
	double length;
	float scale;

	centre_subtract(self->centre, vector, rotated);
	length = sqrt(simd->dot_reals(rotated, rotated, vector->count));
	project(self, (Point){vector->count, NULL, rotated}, 0, self->width / CHUNK_BITS,
			self->left_over);
	project(self, (Point){self->width, NULL, self->left_over}, 1, self->units, rotated);
	scale = length > FLT_MIN ? (float) (1 / (length * spread * spread * sqrt(self->width))) : 0;
	for (size_t i = 0; i < count; i++)
		rotated[i] *= scale;
}

/* What a chunk's bit adds to its coordinate, or takes from it. */
static float
chunk_height(const Quantiser *self, int chunk)
{
	return self->first_height / (float) (1 << (chunk / self->units));
}

/* Write the code of self->rotated. */
static void
encode_rotated(Quantiser *self, SketchChunk *code, uint8_t *first_fit, Fit *fit)
{
	const size_t count = (size_t) self->units * CHUNK_BITS;
	const float *rotated = self->rotated;
	float *rounded = self->left_over;
	float signs[CHUNK_BITS];
	double along;

	memcpy(self->left_over, self->rotated, count * sizeof(float));
	for (int chunk = 0; chunk < self->chunks; chunk++)
	{
		float *left_over = self->left_over + (size_t) (chunk % self->units) * CHUNK_BITS;

		simd->pack_signs(left_over, CHUNK_BITS, (uint8_t *) &code[chunk]);
		for (int i = 0; i < CHUNK_BITS; i++)
			signs[i] = left_over[i] > 0 ? 1.0F : -1.0F;
		if (chunk == 0)
			*first_fit = (uint8_t) fmin(
				UINT8_MAX, simd->dot_reals(signs, left_over, CHUNK_BITS) / FIRST_FIT_STEP + 0.5);
		simd->add_scaled(left_over, signs, -chunk_height(self, chunk), CHUNK_BITS);
	}

	/* What is left over gives way to what was taken, which is c. */
	for (size_t i = 0; i < count; i++)
		rounded[i] = rotated[i] - rounded[i];
	along = simd->dot_reals(rounded, rotated, count);
	*fit = (Fit){(float) along,
				 (float) (simd->dot_reals(rounded, rounded, count) - along * along / self->width)};
}

void
quantiser_encode(Quantiser *self, const Content *vector, SketchChunk *code, uint8_t *first_fit,
				 Fit *fit)
{
	rotate(self, vector);
	encode_rotated(self, code, first_fit, fit);
}

/* Round a unit of the query's coordinates, and return its term at a height of 1. */
static ChunkTerm
round_unit(const float *coordinates, WeightedChunk *rounded)
{
	float largest = FLT_MIN * MAX_WEIGHT;
	float step;
	int sum = 0;

	for (int i = 0; i < CHUNK_BITS; i++)
		largest = fabsf(coordinates[i]) > largest ? fabsf(coordinates[i]) : largest;
	step = largest / MAX_WEIGHT;
	simd->pack_signs(coordinates, CHUNK_BITS, (uint8_t *) &rounded->signs);
	for (int i = 0; i < CHUNK_BITS; i++)
	{
		rounded->weights[i] = (uint8_t) (fabsf(coordinates[i]) / step + 0.5F);
		sum += rounded->weights[i];
	}
	return (ChunkTerm){(float) sum * step, 2 * step};
}

/* c.z, with the query as it was rounded. */
static inline float
code_product(const QuantisedQuery *query, const SketchChunk *code)
{
	uint16_t mismatches[QUANTISER_MAX_CHUNKS];
	float product = 0;

	simd->weigh_each(code, query->chunks, query->rounded, mismatches);
	for (int chunk = 0; chunk < query->chunks; chunk++)
		product += query->terms[chunk].sum - query->terms[chunk].cost * (float) mismatches[chunk];
	return product;
}

/*
 * Rounding the query may take c.z below c.y for a row that equals it.  The promise allows for that,
 * but no one expects to miss an exact copy.  So raise every product by what that row would lack,
 * which is far less than the noise of any other.
 */
static void
favour_copies(Quantiser *self, QuantisedQuery *query)
{
	SketchChunk code[QUANTISER_MAX_CHUNKS];
	uint8_t first_fit = 0;
	Fit fit;

	encode_rotated(self, code, &first_fit, &fit);
	query->first.sum =
		fmaxf(query->first.sum, (float) first_fit * FIRST_FIT_STEP - FIRST_FIT_STEP / 2);
	query->terms[0].sum += fmaxf(0, fit.along - code_product(query, code));
}

QuantisedQuery *
quantised_query(Quantiser *self, const Content *vector, double deviations)
{
	QuantisedQuery *query =
		host_alloc(sizeof(QuantisedQuery) + self->chunks * sizeof(WeightedChunk));

	*query = (QuantisedQuery){
		.chunks = self->chunks,
		.per_width = 1 / (float) self->width,
		.allowance = (float) (deviations * deviations * self->width / (self->width - 1)),
	};
	rotate(self, vector);
	for (int chunk = 0; chunk < self->chunks; chunk++)
	{
		ChunkTerm term = round_unit(self->rotated + (size_t) (chunk % self->units) * CHUNK_BITS,
									&query->rounded[chunk]);
		float height = chunk_height(self, chunk);
		float step = term.cost / 2;

		if (chunk == 0)
			query->first = term;
		query->terms[chunk] = (ChunkTerm){term.sum * height, term.cost * height};
		query->rounding = fmaxf(query->rounding, step * step / 12);
	}
	favour_copies(self, query);
	return query;
}

/*
 * The greatest cosine at which the noise allowed could bring c.z down to this product.  That is a
 * root of a quadratic, since the noise shrinks with the sine.
 */
static inline float
greatest_cosine(const QuantisedQuery *query, float product, Fit fit)
{
	float length = fit.across + fit.along * fit.along * query->per_width;
	float noise = query->allowance * fit.across;
	float reach = fit.along * fit.along + noise;
	float spread;

	product = product < fit.along ? product : fit.along;
	product = product > -fit.along ? product : -fit.along;
	spread =
		noise * (reach - product * product) + query->allowance * query->rounding * length * reach;
	return (fit.along * product + sqrtf(spread)) / (reach + FLT_MIN);
}

void
quantised_first_cosines(const QuantisedQuery *query, FirstChunks rows, float *restrict cosines)
{
	/* The half step makes up for the rounding of the fits. */
	const float sum = query->first.sum + FIRST_FIT_STEP / 2;
	uint16_t mismatches[QUANTISER_MAX_ROWS];

	simd->weigh_adjacent(rows.chunks, rows.count, query->rounded, rows.upcoming, mismatches);
	for (size_t i = 0; i < rows.count; i++)
	{
		float along = (float) rows.fits[i] * FIRST_FIT_STEP;

		cosines[i] = greatest_cosine(query, sum - query->first.cost * (float) mismatches[i],
									 (Fit){along, CHUNK_BITS - along * along * query->per_width});
	}
}

float
quantised_cosine(const QuantisedQuery *query, const SketchChunk *code, Fit fit)
{
	return greatest_cosine(query, code_product(query, code), fit);
}
