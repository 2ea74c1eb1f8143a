/*
 * resampled.h
 *		A family that draws its hashes at random, with replacement, from a stored sketch.
 *
 * Given two sketches, the draws are independent and agree at just the rate at which the sketches
 * do, whatever their length and scheme.  So this family's similarity is the sketches' estimate,
 * not that of the values behind them.  It never runs out of hashes.
 */
#ifndef BAYESLSH_SKETCH_RESAMPLED_H
#define BAYESLSH_SKETCH_RESAMPLED_H

#include "sketch/family.h"

/* Content.hashes is an array of uint32_t.  Those of different features agree with this chance. */
extern Family *resampled_minhash_family(const Measure *measure, int32_t seed, double chance);

/* Content.hashes is an array of bits. */
extern Family *resampled_simhash_family(const Measure *measure, int32_t seed);

#endif
