/*
 * scalar.c
 *		The routines in plain C.  These define the results that the others must give.
 */
#include <string.h>

#include "base/mix.h"
#include "simd/variants.h"

#define ROUTINE
#define VECTOR_WORDS 1

typedef uint64_t Vector __attribute__((vector_size(8)));
typedef uint32_t Lanes __attribute__((vector_size(8)));

static inline bool
vector_is_zero(Vector a)
{
	return a[0] == 0;
}

static inline Vector
vector_add(Vector *sum, Vector a, Vector b)
{
	Vector carry = (a & b) | (*sum & (a ^ b));

	*sum ^= a ^ b;
	return carry;
}

static inline Vector
vector_select(uint64_t bits, Vector bytes)
{
	uint8_t selected[sizeof(Vector)];

	memcpy(selected, &bytes, sizeof(Vector));
	for (size_t i = 0; i < sizeof(Vector); i++)
		selected[i] &= -((bits >> i) & 1);
	memcpy(&bytes, selected, sizeof(Vector));
	return bytes;
}

static inline Vector
vector_add_bytes(Vector a)
{
	const uint64_t even = 0x00ff00ff00ff00ff;

	return ((a & even) + (a >> 8 & even)) * 0x0001000100010001 >> 48;
}

static inline uint64_t
vector_sum(Vector a)
{
	return a[0];
}

static inline Lanes
lanes_min(Lanes a, Lanes b)
{
	return (Lanes){a[0] < b[0] ? a[0] : b[0], a[1] < b[1] ? a[1] : b[1]};
}

static inline Lanes
lanes_permute(Lanes a, Lanes from)
{
	return (Lanes){a[from[0]], a[from[1]]};
}

static inline uint32_t
lanes_top_bits(Lanes a)
{
	return a[0] >> 31 | a[1] >> 31 << 1;
}

static inline Vector
vector_widen(const float *floats)
{
	double wide = floats[0];
	Vector bits;

	memcpy(&bits, &wide, sizeof(bits));
	return bits;
}

static inline void
spread_bits(uint64_t word, int weight, uint8_t *bytes)
{
	for (int i = 0; i < 64; i++)
		bytes[i] += ((word >> i) & 1) * weight;
}

#include "simd/compare_template.h"
#include "simd/float_template.h"

/* This one needs what those define. */
#include "simd/column_template.h"

static void
minhash_codes(const int64_t *features, size_t count, uint64_t key, uint32_t *codes)
{
	for (size_t i = 0; i < count; i++)
		codes[i] = (mix64((uint64_t) features[i] * MIX_GOLDEN + key) >> 32) | 1;
}

static void
minhash_lower(const uint32_t *codes, size_t count, const uint32_t *multipliers, uint32_t *minima)
{
	for (int lane = 0; lane < MINHASH_LANES; lane++)
	{
		uint32_t least = minima[lane];

		for (size_t i = 0; i < count; i++)
		{
			uint32_t hash = codes[i] * multipliers[lane];

			least = hash < least ? hash : least;
		}
		minima[lane] = least;
	}
}

static void
minhash_bytes(const uint32_t *minima, const uint32_t *multipliers, uint8_t *bytes)
{
	for (int lane = 0; lane < MINHASH_LANES; lane++)
		bytes[lane] = minhash_remix(minima[lane], multipliers[lane]) >> 24;
}

static void
pack_chunk(const uint8_t *bytes, SketchChunk *chunk)
{
	for (int word = 0; word < CHUNK_WORDS; word++)
	{
		chunk->words[word] = 0;
		for (int i = 0; i < 64; i++)
			chunk->words[word] |= (uint64_t) ((bytes[i] >> word) & 1) << i;
	}
}

static size_t
count_marked(const uint8_t *marks, const uint32_t *ids, size_t count)
{
	size_t marked = 0;

	for (size_t i = 0; i < count; i++)
		marked += marks[ids[i]];
	return marked;
}

const SimdOps scalar_ops = SIMD_OPS_NAMED("scalar");
