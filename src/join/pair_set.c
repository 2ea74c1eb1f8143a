/*
 * pair_set.c
 *		A set of pairs, by linear probing.
 *
 * It is far larger than the cache, so its entries are bare pairs and are fetched well ahead.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/mix.h"
#include "join/pair_set.h"

#define INITIAL_SLOT_BITS 12
#define PREFETCH_PAIRS 16

struct PairSet
{
	uint64 *slots; /* mixed pairs; 0 if empty, as no item pairs with itself */
	int slot_bits;
	size_t count;
};

/* A bijection, whose top bits pick the slot. */
static inline uint64
mixed(Pair pair)
{
	return mix64((uint64) pair.probe << 32 | pair.target);
}

/* Add an entry.  Returns false if it was there. */
static inline bool
insert(PairSet *set, uint64 entry)
{
	size_t position = entry >> (64 - set->slot_bits);

	for (; set->slots[position] != 0; position = (position + 1) % ((size_t) 1 << set->slot_bits))
		if (set->slots[position] == entry)
			return false;
	set->slots[position] = entry;
	return true;
}

/* Double the table.  Entries keep their order, so this reads and writes in sequence. */
static void
grow(PairSet *set)
{
	uint64 *old = set->slots;
	size_t old_slots = (size_t) 1 << set->slot_bits++;

	set->slots = host_alloc_zero(2 * old_slots * sizeof(uint64));
	for (size_t i = 0; i < old_slots; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (old[i] != 0)
			insert(set, old[i]);
	}
	pfree(old);
}

PairSet *
pair_set_create(void)
{
	PairSet *set = palloc(sizeof(PairSet));

	*set = (PairSet){palloc0(sizeof(uint64) << INITIAL_SLOT_BITS), INITIAL_SLOT_BITS, 0};
	return set;
}

size_t
pair_set_add(PairSet *set, Pair *pairs, size_t count)
{
	size_t added = 0;

	while (set->count + count > (size_t) 5 << (set->slot_bits - 3))
		grow(set);
	for (size_t i = 0; i < count + PREFETCH_PAIRS; i++)
	{
		if (i < count)
			__builtin_prefetch(&set->slots[mixed(pairs[i]) >> (64 - set->slot_bits)]);
		if (i >= PREFETCH_PAIRS && insert(set, mixed(pairs[i - PREFETCH_PAIRS])))
			pairs[added++] = pairs[i - PREFETCH_PAIRS];
	}
	set->count += added;
	return added;
}
