/*
 * estimates.h
 *		Estimating the similarity of verified pairs to within the join's tolerance.
 */
#ifndef BAYESLSH_JOIN_ESTIMATES_H
#define BAYESLSH_JOIN_ESTIMATES_H

#include "join/undecided.h"
#include "join/join.h"

typedef struct Estimates Estimates;

extern Estimates *estimates_create(PairJoin *join);

/* Raise an error if the join's values are sketches too short for its tolerance. */
extern void estimates_check_stored(const PairJoin *join);

/* Does every pair need more hashes than an estimate may take? */
extern bool estimates_are_out_of_reach(PairJoin *join);

/*
 * Estimate the pairs, and give those that pass the cut to the join's sink.  Pairs that would need
 * too many hashes are moved to the front, to be checked exactly.  Returns how many those are.
 */
extern size_t estimates_take(Estimates *self, Pair *pairs, size_t count);

#endif
