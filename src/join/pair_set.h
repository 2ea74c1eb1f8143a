/*
 * pair_set.h
 *		Remembering pairs, so that a generator's repeats are passed on only once.
 */
#ifndef BAYESLSH_JOIN_PAIR_SET_H
#define BAYESLSH_JOIN_PAIR_SET_H

#include "simd/ops.h"

typedef struct PairSet PairSet;

extern PairSet *pair_set_create(size_t memory);

/* Add the pairs.  Those to pass on now are moved to the front; returns how many they are. */
extern size_t pair_set_add(PairSet *set, Pair *pairs, size_t count);

/* After the last of them, write some that were held back.  Call it until it returns 0. */
extern size_t pair_set_take_rest(PairSet *set, Pair *pairs, size_t most);

#endif
