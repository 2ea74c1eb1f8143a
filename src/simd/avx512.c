/*
 * avx512.c
 *		The routines for AVX-512.  They need only the subsets that every such processor has.
 */
#include "simd/variants.h"

#ifdef HAVE_X86_SIMD

#include "simd/x86.h"

#define ROUTINE X86_TARGET("avx512f,avx512bw,avx512dq,avx512vl,popcnt")
#define VECTOR_WORDS 8

typedef uint64_t Vector __attribute__((vector_size(64)));
typedef uint32_t Lanes __attribute__((vector_size(64)));

/* Truth tables for the three-input logic instruction. */
#define ODD_PARITY 0x96
#define CARRY_FROM_NEW_SUM 0xb2

static inline ROUTINE bool
vector_is_zero(Vector a)
{
	return _mm512_test_epi64_mask((__m512i) a, (__m512i) a) == 0;
}

static inline ROUTINE Vector
vector_add(Vector *sum, Vector a, Vector b)
{
	/*
	 * The instruction overwrites its first input.  Taking the carry from the new sum (it is a where
	 * a equals b, and else the sum's complement) spares a copy of the old one.
	 */
	*sum = (Vector) _mm512_ternarylogic_epi64((__m512i) *sum, (__m512i) a, (__m512i) b, ODD_PARITY);
	return (Vector) _mm512_ternarylogic_epi64((__m512i) a, (__m512i) *sum, (__m512i) b,
											  CARRY_FROM_NEW_SUM);
}

static inline ROUTINE Vector
vector_select(uint64_t bits, Vector bytes)
{
	return (Vector) _mm512_maskz_mov_epi8(bits, (__m512i) bytes);
}

static inline ROUTINE Vector
vector_add_bytes(Vector a)
{
	return (Vector) _mm512_sad_epu8((__m512i) a, _mm512_setzero_si512());
}

static inline ROUTINE Vector
vector_count_bits(Vector a)
{
	const Vector table = {NIBBLE_BITS_LOW, NIBBLE_BITS_HIGH, NIBBLE_BITS_LOW, NIBBLE_BITS_HIGH,
						  NIBBLE_BITS_LOW, NIBBLE_BITS_HIGH, NIBBLE_BITS_LOW, NIBBLE_BITS_HIGH};
	Vector low = (Vector) _mm512_shuffle_epi8((__m512i) table, (__m512i) (a & LOW_NIBBLES));
	Vector high = (Vector) _mm512_shuffle_epi8((__m512i) table, (__m512i) (a >> 4 & LOW_NIBBLES));

	return vector_add_bytes(low + high);
}

static inline ROUTINE uint64_t
vector_sum(Vector a)
{
	a += (Vector) _mm512_shuffle_i32x4((__m512i) a, (__m512i) a, 0x4e);
	a += (Vector) _mm512_shuffle_i32x4((__m512i) a, (__m512i) a, 0xb1);
	return a[0] + a[1];
}

static inline ROUTINE Lanes
lanes_min(Lanes a, Lanes b)
{
	return (Lanes) _mm512_min_epu32((__m512i) a, (__m512i) b);
}

static inline ROUTINE Lanes
lanes_permute(Lanes a, Lanes from)
{
	return (Lanes) _mm512_permutexvar_epi32((__m512i) from, (__m512i) a);
}

static inline ROUTINE uint32_t
lanes_top_bits(Lanes a)
{
	return _mm512_movepi32_mask((__m512i) a);
}

static inline ROUTINE Vector
vector_widen(const float *floats)
{
	return (Vector) _mm512_cvtps_pd(_mm256_loadu_ps(floats));
}

static inline ROUTINE void
spread_bits(uint64_t word, int weight, uint8_t *bytes)
{
	__m512i before = _mm512_loadu_si512(bytes);

	_mm512_storeu_si512(
		bytes, _mm512_mask_add_epi8(before, word, before, _mm512_set1_epi8((char) weight)));
}

#include "simd/compare_template.h"
#include "simd/float_template.h"
#include "simd/hash_template.h"

/* This one needs what those define. */
#include "simd/column_template.h"

static ROUTINE void
pack_chunk(const uint8_t *bytes, SketchChunk *chunk)
{
	__m512i hashes = _mm512_loadu_si512(bytes);

	for (int word = 0; word < CHUNK_WORDS; word++)
		chunk->words[word] = _mm512_test_epi8_mask(hashes, _mm512_set1_epi8((char) (1 << word)));
}

static ROUTINE size_t
count_marked(const uint8_t *marks, const uint32_t *ids, size_t count)
{
	const __m512i one = _mm512_set1_epi32(1);
	size_t marked = 0;

	for (size_t i = 0; i < count; i += 16)
	{
		uint16_t present = count - i >= 16 ? UINT16_MAX : (1U << (count - i)) - 1;
		__m512i index = _mm512_maskz_loadu_epi32(present, ids + i);
		__m512i found =
			_mm512_mask_i32gather_epi32(_mm512_setzero_si512(), present, index, marks, 1);

		marked += __builtin_popcount(_mm512_test_epi32_mask(found, one));
	}
	return marked;
}

const SimdOps avx512_ops = SIMD_OPS_NAMED("avx512");

#endif
