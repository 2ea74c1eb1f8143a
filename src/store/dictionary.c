/*
 * dictionary.c
 *		Numbering the features of a join from zero.
 *
 * Every feature of every row passes through here.  The table is our own because simplehash would
 * spend more on its status bytes and its fill factor than on the lookup.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"
#include "utils/memutils.h"

#include "base/mix.h"
#include "store/dictionary.h"

#define INITIAL_SLOT_BITS 10
#define MAX_SLOT_BITS 31

/* A table that fits the cache is kept nearly empty, since a collision is a mispredicted branch. */
#define SPARSE_SLOT_BITS 17

/* Features are taken this many at a time: their slots are fetched together. */
#define STRETCH 256

/* The top bits of this pick a feature's slot. */
static inline uint64
feature_hash(int64 feature)
{
	uint64 bits = (uint64) feature * MIX_GOLDEN;

	return (bits ^ (bits >> 32)) * MIX_GOLDEN;
}

/* The slot that holds the feature, or the empty one where it belongs. */
static inline DictionarySlot *
find_slot(DictionarySlot *slots, uint32 slot_bits, int64 feature, uint64 hash)
{
	size_t position = hash >> (64 - slot_bits);

	while (unlikely(slots[position].feature != feature) && slots[position].last_set != 0)
		position = (position + 1) & (((size_t) 1 << slot_bits) - 1);
	return &slots[position];
}

/* Allocate an empty table, and room by id for what it may hold. */
static void
allocate(Dictionary *dictionary, uint32 slot_bits)
{
	size_t slots = (size_t) 1 << slot_bits;

	dictionary->slot_bits = slot_bits;
	dictionary->room = slot_bits < SPARSE_SLOT_BITS ? slots / 4 : slots / 8 * 5;
	dictionary->slots = MemoryContextAllocExtended(GetMemoryChunkContext(dictionary->features),
												   slots * sizeof(DictionarySlot),
												   MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO);
	dictionary->features = repalloc_huge(dictionary->features, dictionary->room * sizeof(int64));
	dictionary->frequencies =
		repalloc_huge(dictionary->frequencies, dictionary->room * sizeof(uint32));
}

/* Double the table. */
static void
grow(Dictionary *dictionary)
{
	DictionarySlot *old = dictionary->slots;
	size_t old_slots = (size_t) 1 << dictionary->slot_bits;

	if (dictionary->slot_bits == MAX_SLOT_BITS)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("the values have too many distinct features"),
				errdetail("A join holds at most %u.", dictionary->room),
				errhint("Join fewer rows at a time."));
	allocate(dictionary, dictionary->slot_bits + 1);
	for (size_t i = 0; i < old_slots; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (old[i].last_set != 0)
			*find_slot(dictionary->slots, dictionary->slot_bits, old[i].feature,
					   feature_hash(old[i].feature)) = old[i];
	}
	pfree(old);
}

void
dictionary_init(Dictionary *dictionary)
{
	*dictionary = (Dictionary){.features = palloc(1), .frequencies = palloc(1)};
	allocate(dictionary, INITIAL_SLOT_BITS);
}

/* dictionary_add_set() for a part of the set, all of which the table has room for. */
static uint32
add_stretch(Dictionary *dictionary, const int64 *features, size_t count, uint32 *ids, uint64 *hash)
{
	DictionarySlot *slots = dictionary->slots;
	uint32 *frequencies = dictionary->frequencies;
	const uint32 slot_bits = dictionary->slot_bits;
	const uint32 set = dictionary->sets;
	uint64 hashes[STRETCH];
	uint64 sum = 0;
	uint32 distinct = 0;

	for (size_t i = 0; i < count; i++)
	{
		hashes[i] = feature_hash(features[i]);
		__builtin_prefetch(&slots[hashes[i] >> (64 - slot_bits)]);
	}
	for (size_t i = 0; i < count; i++)
	{
		DictionarySlot *slot = find_slot(slots, slot_bits, features[i], hashes[i]);
		uint32 is_first = slot->last_set != set;

		if (unlikely(slot->last_set == 0))
		{
			slot->feature = features[i];
			slot->id = dictionary->count++;
			dictionary->features[slot->id] = features[i];
			frequencies[slot->id] = 0;
		}

		/* Repeats come at random, so no branch tells them apart. */
		slot->last_set = set;
		ids[distinct] = slot->id;
		frequencies[slot->id] += is_first;
		sum += hashes[i] * is_first;
		distinct += is_first;
	}
	*hash += sum;
	return distinct;
}

uint32
dictionary_add_set(Dictionary *dictionary, const int64 *features, size_t count, uint32 *ids,
				   uint64 *hash)
{
	uint32 distinct = 0;

	dictionary->sets++;
	*hash = 0;
	for (size_t first = 0; first < count; first += STRETCH)
	{
		size_t stretch = Min(STRETCH, count - first);

		CHECK_FOR_INTERRUPTS();
		while (dictionary->count + stretch > dictionary->room)
			grow(dictionary);
		distinct += add_stretch(dictionary, features + first, stretch, ids + distinct, hash);
	}
	*hash = mix64(*hash);
	return distinct;
}

uint32
distinct_features(int64 *features, size_t count, Scratch *table, uint64 *hash)
{
	const uint32 slot_bits = pg_ceil_log2_64(count + 1) + (count < STRETCH ? 3 : 1);
	const size_t mask = ((size_t) 1 << slot_bits) - 1;
	uint32 *slots =
		memset(scratch_of(table, sizeof(uint32) << slot_bits), 0, sizeof(uint32) << slot_bits);
	uint32 distinct = 0;
	uint64 sum = 0;

	/* A slot has the place of a feature, counted from 1. */
	for (size_t i = 0; i < count; i++)
	{
		int64 feature = features[i];
		uint64 own = feature_hash(feature);
		size_t position = own >> (64 - slot_bits);

		CHECK_FOR_INTERRUPTS();
		while (unlikely(slots[position] != 0) && features[slots[position] - 1] != feature)
			position = (position + 1) & mask;
		if (slots[position] != 0)
			continue;
		features[distinct] = feature;
		slots[position] = ++distinct;
		sum += own;
	}
	*hash = mix64(sum);
	return distinct;
}

void
dictionary_finish(Dictionary *dictionary)
{
	pfree(dictionary->slots);
	dictionary->slots = NULL;
}
