/*
 * measure.h
 *		The similarity measures, each as a function of an overlap and two sizes.
 *
 * The overlap of two values is a sum over the features or dimensions that they share: of the lesser
 * weight for Jaccard and containment, and of the product of the weights for cosine and inner
 * product.  For plain sets both are the number of shared features.  A value's size is its overlap
 * with itself.  Filters and hash families reason about these three numbers alone, so they serve
 * every measure.
 */
#ifndef BAYESLSH_FEATURES_MEASURE_H
#define BAYESLSH_FEATURES_MEASURE_H

#include "base/host.h"

/* The numbers from low to high, both included. */
typedef struct Span
{
	double low;
	double high;
} Span;

/* These numbers are stored in indexes. */
typedef enum MeasureKind
{
	MEASURE_JACCARD,
	MEASURE_CONTAINMENT, /* of the first value in the second */
	MEASURE_COSINE,
	MEASURE_INNER_PRODUCT,
	MEASURE_RESEMBLANCE /* of a set with a group of others; no index is built for it */
} MeasureKind;

typedef struct Measure
{
	MeasureKind kind;
	const char *name;
	bool products; /* the overlap is a sum of products, and may exceed the lesser size */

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

/* Sizes lie between these, so that no formula here overflows or underflows. */
#define MEASURE_MIN_SIZE 1e-140
#define MEASURE_MAX_SIZE 1e140

extern const Measure jaccard_measure;
extern const Measure containment_measure;
extern const Measure cosine_measure;
extern const Measure inner_product_measure;

/*
 * Resemblance takes more than three numbers: see resemblance.h.  These functions are Jaccard's.  Of
 * a set and a group's intersection, they give an upper bound.
 */
extern const Measure resemblance_measure;

/* The same measure, for values known to be plain sets, whose sizes rule out more pairs. */
extern const Measure *measure_on_plain_sets(const Measure *measure);

#endif
