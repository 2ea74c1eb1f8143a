/*
 * avx2.c
 *		The routines for AVX2.
 */
#include "simd/variants.h"

#ifdef HAVE_X86_SIMD

#include "simd/x86.h"

#define ROUTINE X86_TARGET("avx2,popcnt")
#define VECTOR_WORDS 4

typedef uint64_t Vector __attribute__((vector_size(32)));
typedef uint32_t Lanes __attribute__((vector_size(32)));

static inline ROUTINE bool
vector_is_zero(Vector a)
{
	return _mm256_testz_si256((__m256i) a, (__m256i) a);
}

static inline ROUTINE Vector
vector_add(Vector *sum, Vector a, Vector b)
{
	Vector carry = (a & b) | (*sum & (a ^ b));

	*sum ^= a ^ b;
	return carry;
}

static inline ROUTINE Vector
vector_select(uint64_t bits, Vector bytes)
{
	const __m256i byte_of_bit =
		_mm256_setr_epi64x(0, 0x0101010101010101, 0x0202020202020202, 0x0303030303030303);
	const __m256i bit_in_byte = _mm256_set1_epi64x((int64_t) 0x8040201008040201);
	__m256i copies = _mm256_shuffle_epi8(_mm256_set1_epi32((int) bits), byte_of_bit);

	return bytes & (Vector) _mm256_cmpeq_epi8(_mm256_and_si256(copies, bit_in_byte), bit_in_byte);
}

static inline ROUTINE Vector
vector_add_bytes(Vector a)
{
	return (Vector) _mm256_sad_epu8((__m256i) a, _mm256_setzero_si256());
}

static inline ROUTINE Vector
vector_count_bits(Vector a)
{
	const Vector table = {NIBBLE_BITS_LOW, NIBBLE_BITS_HIGH, NIBBLE_BITS_LOW, NIBBLE_BITS_HIGH};
	Vector low = (Vector) _mm256_shuffle_epi8((__m256i) table, (__m256i) (a & LOW_NIBBLES));
	Vector high = (Vector) _mm256_shuffle_epi8((__m256i) table, (__m256i) (a >> 4 & LOW_NIBBLES));

	return vector_add_bytes(low + high);
}

static inline ROUTINE uint64_t
vector_sum(Vector a)
{
	Vector swapped = (Vector) _mm256_permute2x128_si256((__m256i) a, (__m256i) a, 1);

	a += swapped;
	return a[0] + a[1];
}

static inline ROUTINE Lanes
lanes_min(Lanes a, Lanes b)
{
	return (Lanes) _mm256_min_epu32((__m256i) a, (__m256i) b);
}

static inline ROUTINE Lanes
lanes_permute(Lanes a, Lanes from)
{
	return (Lanes) _mm256_permutevar8x32_epi32((__m256i) a, (__m256i) from);
}

static inline ROUTINE uint32_t
lanes_top_bits(Lanes a)
{
	return _mm256_movemask_ps((__m256) a);
}

static inline ROUTINE Vector
vector_widen(const float *floats)
{
	return (Vector) _mm256_cvtps_pd(_mm_loadu_ps(floats));
}

static inline ROUTINE void
spread_bits(uint64_t word, int weight, uint8_t *bytes)
{
	for (int half = 0; half < 2; half++, word >>= 32, bytes += 32)
	{
		__m256i added = (__m256i) vector_select(word, (Vector) _mm256_set1_epi8((char) weight));

		_mm256_storeu_si256((__m256i *) bytes,
							_mm256_add_epi8(_mm256_loadu_si256((__m256i *) bytes), added));
	}
}

#include "simd/compare_template.h"
#include "simd/float_template.h"
#include "simd/hash_template.h"

/* This one needs what those define. */
#include "simd/column_template.h"

static ROUTINE void
pack_chunk(const uint8_t *bytes, SketchChunk *chunk)
{
	Vector low = (Vector) _mm256_loadu_si256((const __m256i *) bytes);
	Vector high = (Vector) _mm256_loadu_si256((const __m256i *) (bytes + 32));

	for (int word = 0; word < CHUNK_WORDS; word++)
	{
		uint64_t low_bits = (uint32_t) _mm256_movemask_epi8((__m256i) (low << (7 - word)));
		uint64_t high_bits = (uint32_t) _mm256_movemask_epi8((__m256i) (high << (7 - word)));

		chunk->words[word] = low_bits | high_bits << 32;
	}
}

static ROUTINE size_t
count_marked(const uint8_t *marks, const uint32_t *ids, size_t count)
{
	Lanes sums = {0};
	size_t marked = 0;
	size_t i = 0;

	for (; i + 8 <= count; i += 8)
	{
		__m256i index = _mm256_loadu_si256((const __m256i *) (ids + i));

		sums += (Lanes) _mm256_i32gather_epi32((const int *) marks, index, 1) & 1;
	}
	for (int lane = 0; lane < 8; lane++)
		marked += sums[lane];
	for (; i < count; i++)
		marked += marks[ids[i]];
	return marked;
}

const SimdOps avx2_ops = SIMD_OPS_NAMED("avx2");

#endif
