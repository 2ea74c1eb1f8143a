/*
 * mix.h
 *		Integer mixing, and repeatable random numbers.
 *
 * Stored sketches depend on these functions bit for bit.
 */
#ifndef BAYESLSH_BASE_MIX_H
#define BAYESLSH_BASE_MIX_H

#include <stdint.h>

#define MIX_GOLDEN UINT64_C(0x9e3779b97f4a7c15)

/* The steps of mix64(), as a macro so that they also apply to a vector of numbers. */
#define MIX64_IN_PLACE(value)                                                                      \
	do                                                                                             \
	{                                                                                              \
		(value) = ((value) ^ ((value) >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);                      \
		(value) = ((value) ^ ((value) >> 27)) * UINT64_C(0x94d049bb133111eb);                      \
		(value) ^= (value) >> 31;                                                                  \
	} while (0)

/* A bijection in which each input bit flips each output bit half of the time (SplitMix64's). */
static inline uint64_t
mix64(uint64_t value)
{
	MIX64_IN_PLACE(value);
	return value;
}

/* The random number at a position of the stream that a key names. */
static inline uint64_t
random_at(uint64_t key, uint64_t position)
{
	return mix64(key + (position + 1) * MIX_GOLDEN);
}

/* Turn random bits into a number strictly between 0 and 1. */
static inline double
random_fraction(uint64_t bits)
{
	return ((double) (bits >> 12) + 0.5) * 0x1p-52;
}

#endif
