/*
 * layered.h
 *		A weighted MinHash that extends the plain one.
 */
#ifndef BAYESLSH_SKETCH_LAYERED_H
#define BAYESLSH_SKETCH_LAYERED_H

#include "features/content.h"

/*
 * Fill minima[0 .. hashes) for a set that is not empty.  Two sets agree on one with probability
 * equal to their Jaccard similarity, whether both have weights, or one, or neither.  A plain set's
 * are those of minhash_minima(), and cost no more.
 */
extern void layered_minima(const Content *set, int32_t seed, int hashes, uint32_t *minima);

#endif
