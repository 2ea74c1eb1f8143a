/*
 * size.h
 *		The limits on a value's number of features, and on its size under a measure.
 */
#ifndef BAYESLSH_TYPES_SIZE_H
#define BAYESLSH_TYPES_SIZE_H

#include "utils/array.h"

#include "features/measure.h"

/*
 * If an array is toasted and large, fetch only its header and its bitmap of nulls, so that it can
 * be refused before it fills memory.  Otherwise return NULL.
 */
extern ArrayType *large_array_header(Datum array);

/* Raise an error if one value has more than MAX_FEATURES. */
extern void value_check_feature_count(size_t count);

/* Can the measures work with a value of this size?  Not if it is 0 or NaN. */
static inline bool
value_size_in_range(double size)
{
	return size >= MEASURE_MIN_SIZE && size <= MEASURE_MAX_SIZE;
}

/* Raise an error unless they can.  The message names the value, and the terms of its size. */
extern void value_check_size(double size, const char *value_name, const char *terms);

/*
 * The size of a set under a measure: the sum of its weights or of their squares, from first to
 * last.  NULL weights are all 1.  Raise an error for a negative weight under Jaccard or
 * containment, and for a size out of range, unless the set is empty.
 */
extern double weights_size(const double *weights, size_t count, const Measure *measure);

/* Would weights_size() raise an error? */
extern bool weights_are_refused(const double *weights, size_t count, const Measure *measure);

#endif
