/*
 * hash_template.h
 *		The MinHash routines, for vectors of any width.
 *
 * The including file first includes float_template.h.
 */
#include <string.h>

#include "base/mix.h"

#define LANE_VECTORS (MINHASH_LANES / LANES)

typedef uint32_t HalfLanes __attribute__((vector_size(4 * VECTOR_WORDS)));

static ROUTINE void
minhash_codes(const int64_t *features, size_t count, uint64_t key, uint32_t *codes)
{
	if (count < VECTOR_WORDS)
	{
		scalar_ops.minhash_codes(features, count, key, codes);
		return;
	}
	for (size_t next = 0; next < count; next += VECTOR_WORDS)
	{
		/* The last vector overlaps the one before it, rather than run past the end. */
		size_t first = next + VECTOR_WORDS <= count ? next : count - VECTOR_WORDS;
		Vector value;
		HalfLanes narrow;

		memcpy(&value, features + first, sizeof(value));
		value = value * MIX_GOLDEN + key;
		MIX64_IN_PLACE(value);
		narrow = __builtin_convertvector(value >> 32, HalfLanes) | 1;
		memcpy(codes + first, &narrow, sizeof(narrow));
	}
}

static ROUTINE void
minhash_lower(const uint32_t *codes, size_t count, const uint32_t *multipliers, uint32_t *minima)
{
	Lanes factors[LANE_VECTORS];
	Lanes least[LANE_VECTORS];

#pragma GCC unroll 16
	for (size_t v = 0; v < LANE_VECTORS; v++)
	{
		memcpy(&factors[v], multipliers + v * LANES, sizeof(Lanes));
		memcpy(&least[v], minima + v * LANES, sizeof(Lanes));
	}
	for (size_t i = 0; i < count; i++)
	{
#pragma GCC unroll 16
		for (size_t v = 0; v < LANE_VECTORS; v++)
			least[v] = lanes_min(least[v], factors[v] * codes[i]);
	}
#pragma GCC unroll 16
	for (size_t v = 0; v < LANE_VECTORS; v++)
		memcpy(minima + v * LANES, &least[v], sizeof(Lanes));
}

static ROUTINE void
minhash_bytes(const uint32_t *restrict minima, const uint32_t *restrict multipliers,
			  uint8_t *restrict bytes)
{
	/* Compilers vectorise this as it stands. */
	for (int lane = 0; lane < MINHASH_LANES; lane++)
		bytes[lane] = minhash_remix(minima[lane], multipliers[lane]) >> 24;
}
