/*
 * minhash.h
 *		Independent MinHash: each hash is the minimum of its own permutation of the features.
 *
 * Two sets agree on a minimum with probability equal to their Jaccard similarity, and the hashes
 * are independent of each other, for sets of any size.
 */
#ifndef BAYESLSH_SKETCH_MINHASH_H
#define BAYESLSH_SKETCH_MINHASH_H

#include "sketch/family.h"

/* The minimum of an empty set. */
#define MINHASH_EMPTY UINT32_MAX

/* The key under which a seed codes features. */
extern uint64_t minhash_code_key(int32_t seed);

/* The multipliers of count lanes. */
extern void minhash_multipliers(int32_t seed, int first_lane, int count, uint32_t *multipliers);

/*
 * Fill minima[0 .. hashes) for the features, which may come in any order and with repeats.  A
 * minimum is spread like the least of that many uniform 32-bit numbers, and does not depend on how
 * many hashes are asked for.
 */
extern void minhash_minima(const int64_t *features, size_t count, int32_t seed, int hashes,
						   uint32_t *minima);

/*
 * The same for a set with positive weights, by consistent weighted sampling.  Two sets agree on a
 * minimum with probability equal to their weighted Jaccard similarity.  These minima cannot be
 * compared with those of plain sets.
 */
extern void minhash_weighted_minima(const Content *content, int32_t seed, int hashes,
									uint32_t *minima);

/*
 * Estimate the number of features, or their total weight, from the minima of a set that has some.
 */
extern double minhash_estimate_size(const uint32_t *minima, int hashes, bool weighted);

/*
 * Replace each minimum with a hash of it, this many bits wide (1 to 31).  Different minima then
 * agree with probability 2^-bits, independently from lane to lane.
 */
extern void minhash_narrow(uint32_t *minima, int32_t seed, int hashes, int bits);

/* The family that joins use, for any measure of plain sets. */
extern Family *minhash_family(const Measure *measure, int32_t seed);

/* The family for the Jaccard similarity or containment of sets among which some have weights. */
extern Family *weighted_minhash_family(const Measure *measure, int32_t seed);

/* collision() and similarity() of any family whose hashes collide at the Jaccard similarity. */
extern double minhash_collision(const Family *family, double similarity, Scale first, Scale second);
extern double minhash_similarity(const Family *family, double collision, Scale first, Scale second);

#endif
