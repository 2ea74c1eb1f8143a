/*
 * band.h
 *		Bands: two values share a band's key if they agree on every hash in it.
 */
#ifndef BAYESLSH_SKETCH_BAND_H
#define BAYESLSH_SKETCH_BAND_H

#include <math.h>
#include <string.h>

#include "base/mix.h"
#include "sketch/family.h"

#define MAX_BAND_BYTES 24
#define MAX_BAND_BITS 56

/* The widest band worth having. */
static inline int
band_max_hashes(const Family *family)
{
	return family->hash_bits == 1 ? MAX_BAND_BITS : MAX_BAND_BYTES;
}

/* The chance that two values share none of band_count bands. */
static inline double
bands_miss(double agreement, int band_hashes, double band_count)
{
	return pow(1 - pow(agreement, band_hashes), band_count);
}

/* The fewest bands that miss no more often than miss_probability.  It may be infinite. */
static inline double
bands_needed(double agreement, int band_hashes, double miss_probability)
{
	double miss = bands_miss(agreement, band_hashes, 1);

	return miss <= 0 ? 1 : miss >= 1 ? INFINITY : ceil(log(miss_probability) / log(miss));
}

/* Up to MAX_BAND_BITS bits.  Eight bytes must be readable from the first. */
static inline uint64_t
bit_field(const uint8_t *bytes, uint32_t first_bit, int bits)
{
	uint64_t word;

	host_assert(bits <= MAX_BAND_BITS);
	memcpy(&word, bytes + first_bit / 8, sizeof(word));
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
	word = __builtin_bswap64(word);
#endif
	return (word >> (first_bit % 8)) & ((UINT64_C(1) << bits) - 1);
}

/* Hash a field of bits, of any length, into a key. */
static inline uint32_t
band_key(const uint8_t *bytes, uint32_t first_bit, int bits, uint64_t key)
{
	for (; bits > MAX_BAND_BITS; bits -= MAX_BAND_BITS, first_bit += MAX_BAND_BITS)
		key = mix64(key + bit_field(bytes, first_bit, MAX_BAND_BITS));
	return ((key + bit_field(bytes, first_bit, bits)) * MIX_GOLDEN) >> 32;
}

#endif
