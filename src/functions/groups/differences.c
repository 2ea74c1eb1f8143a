/*
 * differences.c
 *		Bitmaps of how sets differ from one of them.
 */
#include "postgres.h"

#include "port/pg_bitutils.h"

#include "base/mix.h"
#include "functions/groups/differences.h"

/*
 * The bitmap of extra features is this much longer than that of lacking ones, so that few hashes
 * collide.
 */
#define EXTRA_FACTOR 3

/* The length of the bitmap of lacking features. */
static inline size_t
lacking_words(const Content *first)
{
	return first->count / 64 + 1;
}

size_t
differences_words(const Content *first)
{
	return (1 + EXTRA_FACTOR) * lacking_words(first);
}

/* Set one bit of a bitmap. */
static inline void
set_bit(uint64 *words, size_t bit)
{
	words[bit / 64] |= UINT64CONST(1) << (bit % 64);
}

void
differences_mark(const Content *first, const Content *set, uint64 *differences)
{
	uint64 *extra = differences + lacking_words(first);
	const size_t extra_bits = lacking_words(first) * EXTRA_FACTOR * 64;
	size_t i = 0;
	size_t j = 0;

	/* Bits cannot weigh.  The bound holds without this set, which can only lower the truth. */
	if (first->weights || set->weights)
		return;
	while (i < first->count || j < set->count)
	{
		if (j == set->count || (i < first->count && first->features[i] < set->features[j]))
			set_bit(differences, i++);
		else if (i == first->count || first->features[i] > set->features[j])
			set_bit(extra, mix64(set->features[j++]) % extra_bits);
		else
		{
			i++;
			j++;
		}
	}
}

double
differences_unite(const Content *first, const uint64 *a, const uint64 *b, uint64 *both)
{
	const size_t words = differences_words(first);
	const size_t split = lacking_words(first);
	size_t in_all = first->count;
	size_t in_any = first->count;

	for (size_t i = 0; i < words; i++)
		both[i] = a[i] | b[i];
	in_all -= pg_popcount((const char *) both, (int) (split * sizeof(uint64)));
	in_any += pg_popcount((const char *) (both + split), (int) ((words - split) * sizeof(uint64)));
	return (double) in_all / (double) in_any;
}
