/*
 * centre.c
 *		The mean direction of some vectors.
 */
#include <math.h>

#include "sketch/centre.h"
#include "sketch/projector.h"

/* Sums are integers, in units of the inverse of this, so that no order of adding rounds them. */
#define FIXED_POINT 0x1p24

struct CentreSums
{
	size_t dimensions;
	int64_t count;
	float *scaled;
	int64_t sums[];
};

CentreSums *
centre_begin(size_t dimensions)
{
	CentreSums *sums = host_alloc_zero(sizeof(CentreSums) + dimensions * sizeof(int64_t));

	sums->dimensions = dimensions;
	sums->scaled = host_alloc(dimensions * sizeof(float));
	return sums;
}

void
centre_add(CentreSums *sums, const Content *vector)
{
	host_assert(vector->count == sums->dimensions && vector->size > 0);
	point_of(vector, FIXED_POINT / sqrt(vector->size), sums->scaled);
	for (size_t i = 0; i < sums->dimensions; i++)
		sums->sums[i] += (int64_t) sums->scaled[i];
	sums->count++;
}

Centre *
centre_end(CentreSums *sums)
{
	double divisor = FIXED_POINT * fmax(1, (double) sums->count);
	Centre *centre;

	for (size_t i = 0; i < sums->dimensions; i++)
		sums->scaled[i] = (float) ((double) sums->sums[i] / divisor);
	centre = centre_at(sums->scaled, sums->dimensions);
	host_free(sums->scaled);
	host_free(sums);
	return centre;
}

Centre *
centre_at(const float *coordinates, size_t dimensions)
{
	Centre *centre = host_alloc(sizeof(Centre));

	centre->dimensions = dimensions;
	centre->reals = host_alloc(dimensions * sizeof(float));
	centre->doubles = host_alloc(dimensions * sizeof(double));
	for (size_t i = 0; i < dimensions; i++)
		centre->doubles[i] = centre->reals[i] = coordinates[i];
	centre->size = simd->dot_reals(coordinates, coordinates, dimensions);
	return centre;
}

double
centre_radius(const Centre *centre, const Content *vector)
{
	double overlap = vector->reals
						 ? simd->dot_reals(vector->reals, centre->reals, vector->count)
						 : simd->dot_doubles(vector->doubles, centre->doubles, vector->count);

	return sqrt(fmax(0, 1 - 2 * overlap / sqrt(vector->size) + centre->size));
}

void
centre_subtract(const Centre *centre, const Content *vector, float *difference)
{
	size_t whole = vector->count / 16 * 16;

	point_of(vector, 1 / sqrt(vector->size), difference);
	simd->add_scaled(difference, centre->reals, -1, whole);
	for (size_t i = whole; i < vector->count; i++)
		difference[i] -= centre->reals[i];
}
