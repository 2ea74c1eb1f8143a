/*
 * packed.c
 *		Comparing packed hashes, sixteen bytes at a time and with no popcount instruction.
 */
#include <string.h>

#include "features/packed.h"

/* Every 64-bit processor has vectors this wide. */
typedef uint64_t Words __attribute__((vector_size(16)));

/* A step adds up to 8 to a byte's count, so the counts are gathered before they can overflow. */
#define STEPS_PER_GATHER 31

#define ALWAYS_INLINE static inline __attribute__((always_inline))

/* A word with this value in each field of this width. */
#define REPEATED(value, bits) (UINT64_MAX / ((UINT64_C(1) << (bits)) - 1) * (value))

/* Count the fields that are not zero.  Each byte of the result holds a part of the count. */
ALWAYS_INLINE Words
count_by_byte(Words fields, int bits)
{
	const uint64_t top = REPEATED(UINT64_C(1) << (bits - 1), bits);
	Words counts = ((((fields & ~top) + ~top) | fields) & top) >> (bits - 1);

	if (bits < 2)
		counts -= (counts >> 1) & REPEATED(1, 2);
	if (bits < 4)
		counts = (counts & REPEATED(3, 4)) + ((counts >> 2) & REPEATED(3, 4));
	if (bits < 8)
		counts = (counts + (counts >> 4)) & REPEATED(15, 8);
	return counts;
}

/* The sum of the bytes. */
ALWAYS_INLINE int
gather(Words counts)
{
	Words pairs = (counts & REPEATED(255, 16)) + ((counts >> 8) & REPEATED(255, 16));

	return (int) (((pairs[0] + pairs[1]) * REPEATED(1, 16)) >> 48);
}

/* The bits that differ in the first size bytes, which are at most a vector's. */
ALWAYS_INLINE Words
differences(const uint8_t *a, const uint8_t *b, size_t size)
{
	Words x = {0};
	Words y = {0};

	memcpy(&x, a, size);
	memcpy(&y, b, size);
	return x ^ y;
}

/* packed_mismatches(), to be compiled once for each width. */
ALWAYS_INLINE int
mismatches(const uint8_t *a, const uint8_t *b, size_t size, int bits)
{
	size_t whole = size - size % sizeof(Words);
	int total = 0;

	for (size_t at = 0; at < whole;)
	{
		Words counts = {0};

		for (int step = 0; step < STEPS_PER_GATHER && at < whole; step++, at += sizeof(Words))
			counts += count_by_byte(differences(a + at, b + at, sizeof(Words)), bits);
		total += gather(counts);
	}
	if (whole < size)
		total += gather(count_by_byte(differences(a + whole, b + whole, size - whole), bits));
	return total;
}

int
packed_mismatches(const uint8_t *a, const uint8_t *b, size_t size, int bits)
{
	switch (bits)
	{
		case 1:
			return mismatches(a, b, size, 1);
		case 2:
			return mismatches(a, b, size, 2);
		case 4:
			return mismatches(a, b, size, 4);
		case 8:
			return mismatches(a, b, size, 8);
		case 16:
			return mismatches(a, b, size, 16);
		default:
			return mismatches(a, b, size, 32);
	}
}
