/*
 * l2_alsh.c
 *		L2-ALSH: extra dimensions make the distance between two values follow their inner product.
 *		A hash is the bucket that a randomly shifted projection falls in.
 */
#include <math.h>

#include "base/mix.h"
#include "sketch/asymmetric.h"
#include "sketch/projector.h"

/* The thesis's m, U and r. */
#define EXTRA_DIMENSIONS 3
#define LONGEST 0.83
#define BUCKET_WIDTH 2.5

/* A unit of hashes takes this part of a unit of projections. */
#define UNIT_HASHES 64
#define UNITS_PER_PROJECTION (CHUNK_BITS / UNIT_HASHES)

/* No two transformed values are further apart. */
#define MAX_DISTANCE 4.0

typedef struct L2Alsh
{
	Family family;
	Projector *projector;
	uint64_t key;
	double shrink; /* the factor for second values */
	float values[];
} L2Alsh;

static void
l2_alsh_hash(Family *family, const Content *content, UnitRun units, uint8_t *out)
{
	L2Alsh *self = (L2Alsh *) family;
	double factor = content->is_second ? self->shrink : 1 / sqrt(content->size);
	double power = content->size * factor * factor;
	double per_bucket = 1 / (BUCKET_WIDTH * self->projector->spread);
	Point point = point_of(content, factor, self->values);
	int first = unit_position(units);
	int skipped = first % UNITS_PER_PROJECTION;
	float projections[FAMILY_MAX_UNITS * CHUNK_BITS];

	for (int i = 0; i < EXTRA_DIMENSIONS; i++, power *= power)
		self->values[point.count++] = content->is_second ? (float) power : 0.5F;
	self->projector->project(
		self->projector, point, first / UNITS_PER_PROJECTION,
		(skipped + units.count + UNITS_PER_PROJECTION - 1) / UNITS_PER_PROJECTION, projections);
	for (int i = 0; i < units.count * UNIT_HASHES; i++)
	{
		uint64_t key = random_at(self->key, first * UNIT_HASHES + i);
		double shifted = projections[skipped * UNIT_HASHES + i] * per_bucket + random_fraction(key);

		out[i] = random_at(key, (uint64_t) (int64_t) floor(shifted)) >> 56;
	}
}

/* The chance that two points this far apart share a bucket. */
static double
same_bucket(double distance)
{
	double ratio = BUCKET_WIDTH / fmax(distance, 1e-12);

	return erf(ratio * M_SQRT1_2) + sqrt(2 / M_PI) / ratio * expm1(-ratio * ratio / 2);
}

/* The squared distance between the transformed values is at_zero - slope * inner product. */
static void
square_distance_line(const Family *family, Scale first, Scale second, double *at_zero,
					 double *slope)
{
	double shrink = ((const L2Alsh *) family)->shrink;

	*at_zero =
		1 + EXTRA_DIMENSIONS / 4.0 + pow(second.size * shrink * shrink, 1 << EXTRA_DIMENSIONS);
	*slope = 2 * shrink / sqrt(first.size);
}

static double
l2_alsh_collision(const Family *family, double similarity, Scale first, Scale second)
{
	double at_zero;
	double slope;

	square_distance_line(family, first, second, &at_zero, &slope);
	return same_bucket(sqrt(fmax(0, at_zero - slope * similarity)));
}

static double
l2_alsh_similarity(const Family *family, double collision, Scale first, Scale second)
{
	double near = 0;
	double far = MAX_DISTANCE;
	double at_zero;
	double slope;

	while (far - near > 1e-7)
	{
		double middle = (near + far) / 2;

		if (same_bucket(middle) > collision)
			near = middle;
		else
			far = middle;
	}
	square_distance_line(family, first, second, &at_zero, &slope);
	return (at_zero - near * near) / slope;
}

Family *
l2_alsh_family(int32_t seed, size_t dimensions, double largest_size)
{
	L2Alsh *self = host_alloc(sizeof(L2Alsh) + (dimensions + EXTRA_DIMENSIONS) * sizeof(float));

	self->projector = hadamard_projector(seed, dimensions + EXTRA_DIMENSIONS);
	self->key = random_at((uint32_t) seed, 4);
	self->shrink = LONGEST / sqrt(largest_size);
	self->family = (Family){
		.name = "l2_alsh",
		.measure = &inner_product_measure,
		.hash_bits = 8,
		.random_bits = 8,
		.scale_matters = true,
		.asymmetric = true,
		.units_at_once = FAMILY_MAX_UNITS,
		.unit_cost = self->projector->unit_cost + 10 * UNIT_HASHES,
		.element_cost = self->projector->element_cost,
		.hash = l2_alsh_hash,
		.collision = l2_alsh_collision,
		.similarity = l2_alsh_similarity,
	};
	return &self->family;
}
