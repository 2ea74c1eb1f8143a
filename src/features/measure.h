/*
 * measure.h
 *		The similarity measures, each as a function of an overlap and two sizes.
 *
 * The overlap of two sets is the number of features that they share.  A value's size is its overlap
 * with itself.  Filters and hash families reason about these three numbers alone, so they serve
 * every measure.
 */
#ifndef BAYESLSH_MEASURE_H
#define BAYESLSH_MEASURE_H

#include "base/host.h"

/* The numbers from low to high, both included. */
typedef struct Span
{
	double low;
	double high;
} Span;

typedef struct Measure
{
	const char *name;

	/* The similarity of a first and a second value, whose sizes are above zero. */
	double (*similarity)(double overlap, double first_size, double second_size);

	/* The inverse: the overlap that gives this similarity.  It never falls as a size grows. */
	double (*overlap)(double similarity, double first_size, double second_size);

	/* The sizes of the first values that can reach the threshold with a second one of this size. */
	Span (*first_sizes)(double threshold, double second_size);
} Measure;

/*
 * Filters give away this fraction, so that rounding never makes them disagree with similarity()
 * about a pair exactly at the threshold.
 */
#define MEASURE_SLACK 1e-9

extern const Measure jaccard_measure;

#endif
