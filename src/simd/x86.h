/*
 * x86.h
 *		The x86 intrinsics, real or emulated.
 */
#ifndef BAYESLSH_SIMD_X86_H
#define BAYESLSH_SIMD_X86_H

#ifdef BAYESLSH_EMULATE_SIMD
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>
#include <string.h>

/* What older releases of SIMDe lack.  Like the instructions, these read no masked-off lane. */
static inline __m512i
emulated_gather(__m512i lanes, uint16_t mask, __m512i index, const void *base, int scale)
{
	int32_t values[16];
	int32_t indexes[16];

	memcpy(values, &lanes, sizeof(values));
	memcpy(indexes, &index, sizeof(indexes));
	for (int lane = 0; lane < 16; lane++)
		if ((mask >> lane) & 1)
			memcpy(&values[lane], (const char *) base + (int64_t) indexes[lane] * scale,
				   sizeof(int32_t));
	return _mm512_loadu_si512(values);
}

#undef _mm512_mask_i32gather_epi32
#define _mm512_mask_i32gather_epi32 emulated_gather

#undef _mm512_maskz_loadu_epi32
#define _mm512_maskz_loadu_epi32(mask, base)                                                       \
	emulated_gather(_mm512_setzero_si512(), mask,                                                  \
					_mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15), base, \
					4)

static inline __m512d
emulated_widen(__m256 floats)
{
	float narrow[8];
	double wide[8];

	memcpy(narrow, &floats, sizeof(narrow));
	for (int lane = 0; lane < 8; lane++)
		wide[lane] = narrow[lane];
	return _mm512_loadu_pd(wide);
}

#undef _mm512_cvtps_pd
#define _mm512_cvtps_pd emulated_widen

/* SIMDe 0.7.4 takes a vector for zero as soon as half of its words are. */
#undef _mm256_testz_si256
#define _mm256_testz_si256(a, b)                                                                   \
	(_mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_and_si256(a, b), _mm256_setzero_si256())) == -1)
#else
#include <immintrin.h>
#endif

/* The set bits of each number from 0 to 15, a byte each, as a shuffle looks them up. */
#define NIBBLE_BITS_LOW 0x0302020102010100
#define NIBBLE_BITS_HIGH 0x0403030203020201
#define LOW_NIBBLES 0x0f0f0f0f0f0f0f0f

#endif
