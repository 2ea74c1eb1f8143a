/*
 * one_permutation.h
 *		One-permutation hashing: each feature is hashed once, into one of many bins, and each bin
 *		keeps its minimum.
 *
 * An empty bin borrows from its nearest neighbour that is not.  Two sets then agree on a bin with
 * probability equal to their Jaccard similarity, but bins that borrow from the same one agree or
 * differ together.  So a sketch of a set smaller than its length is worth fewer hashes than it has.
 */
#ifndef BAYESLSH_SKETCH_ONE_PERMUTATION_H
#define BAYESLSH_SKETCH_ONE_PERMUTATION_H

#include "sketch/family.h"

typedef enum Densification
{
	DENSIFY_ROTATION, /* always from the right */
	DENSIFY_IMPROVED  /* from the left or the right, by a random bit for each bin */
} Densification;

/* A set with this many features leaves almost none of a family's bins empty. */
#define ONE_PERMUTATION_SAFE_FEATURES 2048

/* As minhash_minima(), and to be narrowed in the same way.  The results depend on hashes. */
extern void one_permutation_minima(const int64_t *features, size_t count, int32_t seed, int hashes,
								   Densification densification, uint32_t *minima);

/* About how many independent hashes such a sketch is worth, given the size of the sets' union. */
extern int one_permutation_worth(int hashes, double features);

/*
 * The family that joins use.  A set that is not safe fills its empty bins with independent MinHash
 * and does not borrow, so the family keeps the promise for sets of any size.
 */
extern Family *one_permutation_family(const Measure *measure, int32_t seed,
									  Densification densification);

#endif
