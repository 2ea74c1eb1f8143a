/*
 * neon.c
 *		The routines for NEON, which every 64-bit ARM processor has.
 */
#include "simd/variants.h"

#ifdef HAVE_NEON_SIMD

#include <arm_neon.h>

#define ROUTINE
#define VECTOR_WORDS 2

typedef uint64_t Vector __attribute__((vector_size(16)));
typedef uint32_t Lanes __attribute__((vector_size(16)));

/* For each of 16 bytes, its bit in a mask of the eight that it is among. */
#define BIT_OF_BYTE ((uint8x16_t) vdupq_n_u64(0x8040201008040201))

static inline bool
vector_is_zero(Vector a)
{
	return vmaxvq_u32((uint32x4_t) a) == 0;
}

static inline Vector
vector_add(Vector *sum, Vector a, Vector b)
{
	/* The carry is the old sum where a and b differ, and else either of them. */
	Vector carry = (Vector) vbslq_u64((uint64x2_t) (a ^ b), (uint64x2_t) *sum, (uint64x2_t) a);

	*sum ^= a ^ b;
	return carry;
}

static inline Vector
vector_select(uint64_t bits, Vector bytes)
{
	uint8x16_t copies = vcombine_u8(vdup_n_u8((uint8_t) bits), vdup_n_u8((uint8_t) (bits >> 8)));

	return bytes & (Vector) vtstq_u8(copies, BIT_OF_BYTE);
}

static inline Vector
vector_add_bytes(Vector a)
{
	return (Vector) vpaddlq_u32(vpaddlq_u16(vpaddlq_u8((uint8x16_t) a)));
}

static inline Vector
vector_count_bits(Vector a)
{
	return vector_add_bytes((Vector) vcntq_u8((uint8x16_t) a));
}

static inline uint64_t
vector_sum(Vector a)
{
	return vaddvq_u64((uint64x2_t) a);
}

static inline Lanes
lanes_min(Lanes a, Lanes b)
{
	return (Lanes) vminq_u32((uint32x4_t) a, (uint32x4_t) b);
}

static inline Lanes
lanes_permute(Lanes a, Lanes from)
{
	return (Lanes) vqtbl1q_u8((uint8x16_t) a, (uint8x16_t) (from * 0x04040404 + 0x03020100));
}

static inline uint32_t
lanes_top_bits(Lanes a)
{
	return vaddvq_u32((uint32x4_t) (a >> 31 << (Lanes){0, 1, 2, 3}));
}

static inline Vector
vector_widen(const float *floats)
{
	return (Vector) vcvt_f64_f32(vld1_f32(floats));
}

static inline void
spread_bits(uint64_t word, int weight, uint8_t *bytes)
{
	for (int quarter = 0; quarter < 4; quarter++, word >>= 16, bytes += 16)
	{
		uint8x16_t added = (uint8x16_t) vector_select(word, (Vector) vdupq_n_u8((uint8_t) weight));

		vst1q_u8(bytes, vaddq_u8(vld1q_u8(bytes), added));
	}
}

#include "simd/compare_template.h"
#include "simd/float_template.h"
#include "simd/hash_template.h"

/* This one needs what those define. */
#include "simd/column_template.h"

static void
pack_chunk(const uint8_t *bytes, SketchChunk *chunk)
{
	for (int word = 0; word < CHUNK_WORDS; word++)
	{
		uint8x16_t bits[4];
		uint8x16_t sums;

		for (size_t i = 0; i < 4; i++)
			bits[i] =
				vandq_u8(vtstq_u8(vld1q_u8(bytes + 16 * i), vdupq_n_u8(1 << word)), BIT_OF_BYTE);

		/* Three rounds of adding neighbours make a byte of each eight. */
		sums = vpaddq_u8(vpaddq_u8(bits[0], bits[1]), vpaddq_u8(bits[2], bits[3]));
		chunk->words[word] = vgetq_lane_u64((uint64x2_t) vpaddq_u8(sums, sums), 0);
	}
}

/* NEON cannot gather. */
static size_t
count_marked(const uint8_t *marks, const uint32_t *ids, size_t count)
{
	return scalar_ops.count_marked(marks, ids, count);
}

const SimdOps neon_ops = SIMD_OPS_NAMED("neon");

#endif
