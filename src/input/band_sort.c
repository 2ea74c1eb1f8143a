/*
 * band_sort.c
 *		Finding the items that have the same key in a band.
 *
 * Most items are alone in their bucket, and a pass over a small filter spares sorting those.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "base/host.h"
#include "base/prefetch.h"
#include "input/band_sort.h"

#define DIGIT_BITS 12
#define DIGIT_VALUES (1 << DIGIT_BITS)

/* The filter has two bits for each value of a key's top bits. */
#define FILTER_BYTES(bits) (((size_t) 1 << (bits)) / 4)
#define MIN_FILTER_BITS 5

/* How many keys ahead to fetch its words. */
#define PREFETCH_KEYS 24

struct BandSorter
{
	int key_bits;
	KeyFilter filter;
	BandEntry *entries;
	BandEntry *spare;
};

int
band_key_bits(double count)
{
	return count < 1 << 8 ? DIGIT_BITS : count < 1 << 21 ? 2 * DIGIT_BITS : 32;
}

KeyFilter
key_filter_create(size_t count, int key_bits, size_t memory)
{
	int bits = Min(key_bits, Max(MIN_FILTER_BITS, (int) pg_ceil_log2_64(count) + 2));

	while (bits > MIN_FILTER_BITS && FILTER_BYTES(bits) > memory)
		bits--;
	return (KeyFilter){host_alloc(FILTER_BYTES(bits)), bits};
}

void
key_filter_clear(KeyFilter filter)
{
	memset(filter.words, 0, FILTER_BYTES(filter.bits));
}

/* Start fetching the word of a key that comes later, if there is one. */
static inline void
fetch_ahead(KeyFilter filter, const uint32 *keys, size_t i, size_t count)
{
	if (i + PREFETCH_KEYS < count)
		prefetch(&filter.words[(keys[i + PREFETCH_KEYS] >> (32 - filter.bits)) / 32]);
}

void
key_filter_add(KeyFilter filter, const uint32 *keys, size_t count)
{
	for (size_t i = 0; i < count; i++)
	{
		uint32 bit = keys[i] >> (32 - filter.bits);
		uint64 *word = &filter.words[bit / 32];
		uint64 seen = UINT64_C(1) << (bit % 32);

		fetch_ahead(filter, keys, i, count);
		*word |= seen | (*word & seen) << 32;
	}
}

static inline bool
key_may_repeat(KeyFilter filter, uint32 key)
{
	uint32 bit = key >> (32 - filter.bits);

	return (filter.words[bit / 32] >> (32 + bit % 32)) & 1;
}

uint64
key_filter_count_single(KeyFilter filter)
{
	uint64 count = 0;

	for (size_t i = 0; i < FILTER_BYTES(filter.bits) / sizeof(uint64); i++)
		count += pg_popcount32((uint32) (filter.words[i] ^ filter.words[i] >> 32));
	return count;
}

size_t
key_filter_keep_repeats(KeyFilter filter, uint32 *keys, uint32 *numbers, size_t count)
{
	size_t kept = 0;

	for (size_t i = 0; i < count; i++)
	{
		uint32 key = keys[i];

		fetch_ahead(filter, keys, i, count);
		keys[kept] = key;
		numbers[kept] = numbers[i];
		kept += key_may_repeat(filter, key);
	}
	return kept;
}

BandSorter *
band_sorter_create(size_t capacity, int key_bits)
{
	BandSorter *sorter = palloc(sizeof(BandSorter));

	*sorter = (BandSorter){
		.key_bits = key_bits,
		.filter = key_filter_create(capacity, key_bits, SIZE_MAX),
		.entries = host_alloc(capacity * sizeof(BandEntry)),
		.spare = host_alloc(capacity * sizeof(BandEntry)),
	};
	return sorter;
}

/* Write the entries of the keys that may have company, and return how many they are. */
static uint32
find_shared(BandSorter *sorter, const uint32 *keys, uint32 count)
{
	const KeyFilter filter = sorter->filter;
	const int unused_bits = 32 - sorter->key_bits;
	BandEntry *entries = sorter->entries;
	uint32 shared = 0;

	key_filter_clear(filter);
	key_filter_add(filter, keys, count);
	for (uint32 i = 0; i < count; i++)
	{
		fetch_ahead(filter, keys, i, count);
		entries[shared] = (BandEntry) (keys[i] >> unused_bits) << 32 | i;
		shared += key_may_repeat(filter, keys[i]);
	}
	return shared;
}

/* Sort the entries by their keys, keeping their order within a bucket. */
static void
sort_entries(BandSorter *sorter, uint32 count)
{
	for (int shift = 32; shift < 32 + sorter->key_bits; shift += DIGIT_BITS)
	{
		BandEntry *from = sorter->entries;
		BandEntry *to = sorter->spare;
		uint32 next[DIGIT_VALUES] = {0};
		uint32 total = 0;

		CHECK_FOR_INTERRUPTS();
		for (uint32 i = 0; i < count; i++)
			next[(from[i] >> shift) % DIGIT_VALUES]++;
		for (int digit = 0; digit < DIGIT_VALUES; digit++)
		{
			total += next[digit];
			next[digit] = total - next[digit];
		}
		for (uint32 i = 0; i < count; i++)
			to[next[(from[i] >> shift) % DIGIT_VALUES]++] = from[i];
		sorter->entries = to;
		sorter->spare = from;
	}
}

/* Of the sorted entries, keep those that have company.  Returns how many they are. */
static uint32
drop_loners(BandEntry *entries, uint32 count)
{
	uint32 kept = 0;
	bool follows = false;

	for (uint32 i = 0; i < count; i++)
	{
		bool leads = i + 1 < count && same_bucket(entries[i], entries[i + 1]);

		entries[kept] = entries[i];
		kept += leads | follows;
		follows = leads;
	}
	return kept;
}

const BandEntry *
band_sort(BandSorter *sorter, const uint32 *keys, uint32 *count)
{
	*count = find_shared(sorter, keys, *count);
	sort_entries(sorter, *count);
	*count = drop_loners(sorter->entries, *count);
	return sorter->entries;
}
