/*
 * centre.h
 *		The mean direction of some vectors, and how far each is from it.
 */
#ifndef BAYESLSH_SKETCH_CENTRE_H
#define BAYESLSH_SKETCH_CENTRE_H

#include "features/content.h"

typedef struct Centre
{
	size_t dimensions;
	double size; /* the sum of its squares */
	float *reals;
	double *doubles; /* the same numbers */
} Centre;

typedef struct CentreSums CentreSums;

/* Average vectors that are not zero, each scaled to length 1.  Their order does not matter. */
extern CentreSums *centre_begin(size_t dimensions);
extern void centre_add(CentreSums *sums, const Content *vector);
extern Centre *centre_end(CentreSums *sums);

/* A centre with these coordinates, which are copied. */
extern Centre *centre_at(const float *coordinates, size_t dimensions);

/* The distance from the centre to a vector that is not zero, once it is scaled to length 1. */
extern double centre_radius(const Centre *centre, const Content *vector);

/* Write the difference between the two. */
extern void centre_subtract(const Centre *centre, const Content *vector, float *difference);

#endif
