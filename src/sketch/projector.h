/*
 * projector.h
 *		Random projections: the dot products of a value with a stream of random directions.
 *
 * The stream is counted in units of CHUNK_BITS directions.  A projection of a vector of length 1
 * is a standard normal variable, times the projector's spread.  The same seed gives the same
 * numbers on every platform.
 */
#ifndef BAYESLSH_SKETCH_PROJECTOR_H
#define BAYESLSH_SKETCH_PROJECTOR_H

#include "sketch/family.h"

/* The length of the stream. */
#define PROJECTOR_UNITS (PURPOSE_COUNT * UNITS_PER_PURPOSE)

/* A value in single precision: a vector, or the weights of some features. */
typedef struct Point
{
	size_t count;
	const int64_t *features; /* NULL for a vector */
	const float *values;
} Point;

typedef struct Projector Projector;

struct Projector
{
	const char *name;
	double spread;
	int units_at_once; /* cost no more than one */
	double unit_cost;  /* as a family's */
	double element_cost;

	/* Write CHUNK_BITS projections for each of up to FAMILY_MAX_UNITS units. */
	void (*project)(Projector *projector, Point point, int first_unit, int units, float *out);
};

/* Independent Gaussian directions, for sets and vectors: signed random projections. */
extern Projector *gaussian_projector(int32_t seed);

/* One unit of those directions' components for a feature, without that projector's large cache. */
extern void gaussian_components(int32_t seed, int64_t feature, int unit, float *out);

/* Orthogonal directions, for vectors of up to these dimensions: Super-Bit at full depth. */
extern Projector *hadamard_projector(int32_t seed, size_t dimensions);

/* How many of hadamard_projector()'s directions make one rotation. */
extern size_t hadamard_width(size_t dimensions);

/* A set or a vector, times a factor.  values must have room for its count. */
extern Point point_of(const Content *content, double factor, float *values);

/* Write a bit for each direction of some units, set where the projection is positive. */
extern void projector_signs(Projector *projector, Point point, int first_unit, int units,
							uint8_t *out);

#endif
