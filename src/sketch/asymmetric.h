/*
 * asymmetric.h
 *		The asymmetric schemes of Shrivastava's thesis, which treat the two values of a pair
 *		differently.  The first value is the thesis's query, and the second its data.
 *
 * The thesis bounds each scheme's chance of collision over all sizes.  We know the sizes, and so
 * state the chance itself.
 */
#ifndef BAYESLSH_SKETCH_ASYMMETRIC_H
#define BAYESLSH_SKETCH_ASYMMETRIC_H

#include "sketch/family.h"

/* For the inner product of vectors, the largest of which has this size. */
extern Family *sign_alsh_family(int32_t seed, size_t dimensions, double largest_size);
extern Family *l2_alsh_family(int32_t seed, size_t dimensions, double largest_size);

/* For the containment or inner product of plain sets. */
extern Family *mh_alsh_family(const Measure *measure, int32_t seed);

#endif
