/*
 * pair_set.h
 *		Remembering pairs, so that a generator's repeats are passed on only once.
 */
#ifndef BAYESLSH_PAIR_SET_H
#define BAYESLSH_PAIR_SET_H

#include "simd/kernels.h"

typedef struct PairSet PairSet;

extern PairSet *pair_set_create(void);

/* Add the pairs.  Those that are new are moved to the front; returns how many they are. */
extern size_t pair_set_add(PairSet *set, Pair *pairs, size_t count);

#endif
