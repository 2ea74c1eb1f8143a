/*
 * band_sort.h
 *		Finding the items that have the same key in a band.
 */
#ifndef BAYESLSH_INPUT_BAND_SORT_H
#define BAYESLSH_INPUT_BAND_SORT_H

/* What a sorter takes for each key. */
#define BAND_SORT_BYTES 18

/* The part of a key that tells buckets apart, above the key's number. */
typedef uint64 BandEntry;

typedef struct BandSorter BandSorter;

/* Tells for certain that a key came only once, if it did, and the filter is not too full. */
typedef struct KeyFilter
{
	uint64 *words; /* 32 bits for "seen", and 32 above them for "seen again" */
	int bits;	   /* of a key that it goes by */
} KeyFilter;

/* How many of their top bits two keys must share, so that few of count keys do by chance. */
extern int band_key_bits(double count);

/* A filter for count keys, in no more than this memory. */
extern KeyFilter key_filter_create(size_t count, int key_bits, size_t memory);
extern void key_filter_clear(KeyFilter filter);
extern void key_filter_add(KeyFilter filter, const uint32 *keys, size_t count);

/* At least how many of the keys came only once. */
extern uint64 key_filter_count_single(KeyFilter filter);

/* Keep the keys that may have come again, and a number for each.  Returns how many they are. */
extern size_t key_filter_keep_repeats(KeyFilter filter, uint32 *keys, uint32 *numbers,
									  size_t count);

extern BandSorter *band_sorter_create(size_t capacity, int key_bits);

/* The entries of the keys that have company, sorted, until the next call.  Sets their count. */
extern const BandEntry *band_sort(BandSorter *sorter, const uint32 *keys, uint32 *count);

static inline bool
same_bucket(BandEntry first, BandEntry second)
{
	return first >> 32 == second >> 32;
}

#endif
