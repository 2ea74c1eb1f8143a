/*
 * test_packed.c
 *		Comparing packed hashes, against a loop over their bits.
 */
#include "features/packed.h"
#include "harness.h"

/* Long enough for the counts to be gathered twice. */
#define MAX_BYTES 1100

/* Count the hashes that differ, a bit at a time. */
static int
plain_mismatches(const uint8_t *a, const uint8_t *b, size_t size, int bits)
{
	int mismatches = 0;

	for (size_t first = 0; first < size * 8; first += bits)
	{
		int differs = 0;

		for (size_t bit = first; bit < first + bits; bit++)
			differs |= ((a[bit / 8] ^ b[bit / 8]) >> (bit % 8)) & 1;
		mismatches += differs;
	}
	return mismatches;
}

int
main(void)
{
	uint8_t a[MAX_BYTES];
	uint8_t sparse[MAX_BYTES];
	uint8_t opposite[MAX_BYTES];
	int wrong_sparse = 0;
	int wrong_opposite = 0;

	for (size_t i = 0; i < MAX_BYTES; i++)
	{
		a[i] = (uint8_t) test_random();
		sparse[i] = a[i] ^ (uint8_t) (1 << (test_random() % 24));
		opposite[i] = ~a[i];
	}
	for (int bits = 1; bits <= 32; bits *= 2)
	{
		for (size_t size = 0; size <= MAX_BYTES; size += (bits + 7) / 8)
		{
			wrong_sparse +=
				packed_mismatches(a, sparse, size, bits) != plain_mismatches(a, sparse, size, bits);
			wrong_opposite += packed_mismatches(a, opposite, size, bits) != (int) size * 8 / bits;
		}
	}
	check(wrong_sparse == 0, "one differing bit makes a mismatch, at every width and length");
	check(wrong_opposite == 0, "no count overflows when every bit differs");
	return finish();
}
