/*
 * hadamard.c
 *		Orthogonal directions, from rounds of random sign flips and the fast Hadamard transform.
 *
 * That is a random rotation, so its coordinates are Super-Bit's projections at full depth.  It
 * takes O(d log d) additions and no matrix.  The stream is one such rotation after another.
 */
#include <math.h>
#include <string.h>

#include "base/mix.h"
#include "sketch/projector.h"

#define ROUNDS 3

/* A narrow transform is not random enough: at 64 dimensions, close pairs agree far too unevenly. */
#define MIN_WIDTH 1024

/*
 * Sums and differences take a vector such as (1, 0) or (1, 1) to whole numbers, of which about 1 in
 * 300 is zero, and vectors all but equal to it then disagree on those signs.  So the two halves are
 * at last turned against each other, by an angle with this tangent, which is far from any fraction.
 */
#define TURN 0.618034F

typedef struct HadamardProjector
{
	Projector projector;
	size_t width;
	float *rotated;
	uint32_t *flips; /* by rotation, then by round: a bit for each coordinate */
} HadamardProjector;

/* Rotate a point into self->rotated. */
static void
rotate(HadamardProjector *self, Point point, size_t rotation)
{
	memcpy(self->rotated, point.values, point.count * sizeof(float));
	memset(self->rotated + point.count, 0, (self->width - point.count) * sizeof(float));
	for (size_t round = 0; round < ROUNDS; round++)
		simd->hadamard(self->rotated, self->flips + (rotation * ROUNDS + round) * self->width / 32,
					   self->width);
}

static void
hadamard_project(Projector *projector, Point point, int first_unit, int units, float *out)
{
	HadamardProjector *self = (HadamardProjector *) projector;

	for (int unit = 0; unit < units; unit++, out += CHUNK_BITS)
	{
		size_t position = (size_t) (first_unit + unit) * CHUNK_BITS;
		size_t within = position % self->width;
		size_t half = self->width / 2;

		if (unit == 0 || within == 0)
			rotate(self, point, position / self->width);
		memcpy(out, self->rotated + within, CHUNK_BITS * sizeof(float));
		simd->add_scaled(out, self->rotated + (within ^ half), within < half ? TURN : -TURN,
						 CHUNK_BITS);
	}
}

size_t
hadamard_width(size_t dimensions)
{
	size_t width = MIN_WIDTH;

	while (width < dimensions)
		width *= 2;
	return width;
}

Projector *
hadamard_projector(int32_t seed, size_t dimensions)
{
	HadamardProjector *self = host_alloc(sizeof(HadamardProjector));
	uint64_t key = random_at((uint32_t) seed, 3);
	size_t width = hadamard_width(dimensions);
	size_t words;
	int at_once;

	at_once = width / CHUNK_BITS < FAMILY_MAX_UNITS ? (int) width / CHUNK_BITS : FAMILY_MAX_UNITS;
	words = ((size_t) PROJECTOR_UNITS * CHUNK_BITS + width) / 32 * ROUNDS;
	self->width = width;
	self->rotated = host_alloc(width * sizeof(float) + TILE_ALIGNMENT);
	self->rotated += -(uintptr_t) self->rotated % TILE_ALIGNMENT / sizeof(float);
	self->flips = host_alloc(words * sizeof(uint32_t));
	for (size_t word = 0; word < words; word++)
		self->flips[word] = random_at(key, word) >> 32;
	self->projector = (Projector){
		.name = "superbit",
		.spread = (double) width * sqrt(1 + (double) TURN * TURN),
		.units_at_once = at_once,
		.unit_cost = 3.0 * (double) width / at_once,
		.element_cost = 2.0 / at_once,
		.project = hadamard_project,
	};
	return &self->projector;
}
