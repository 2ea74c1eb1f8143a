/*
 * pair_set.c
 *		A set of pairs, by linear probing.
 *
 * It is far larger than the cache, so its entries are bare pairs and are fetched well ahead.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/mix.h"
#include "compat.h"
#include "exec/sort.h"
#include "join/pair_set.h"

#define INITIAL_SLOT_BITS 12
#define PREFETCH_PAIRS 16

struct PairSet
{
	uint64 *slots; /* mixed pairs; 0 if empty, as no item pairs with itself */
	int slot_bits;
	size_t count;
	size_t memory;

	/* Once the table is full, the pairs that it lacks are sorted, which brings repeats together. */
	Tuplesortstate *rest;
	bool is_sorted;
	uint64 last_taken;
};

/* A bijection, whose top bits pick the slot. */
static inline uint64
mixed(Pair pair)
{
	return mix64((uint64) pair.probe << 32 | pair.target);
}

/* The slot that holds an entry, or the empty one where it belongs. */
static inline uint64 *
find_slot(PairSet *set, uint64 entry)
{
	size_t position = entry >> (64 - set->slot_bits);

	while (set->slots[position] != 0 && set->slots[position] != entry)
		position = (position + 1) & (((size_t) 1 << set->slot_bits) - 1);
	return &set->slots[position];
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
			*find_slot(set, old[i]) = old[i];
	}
	pfree(old);
}

PairSet *
pair_set_create(size_t memory)
{
	PairSet *set = palloc(sizeof(PairSet));

	*set = (PairSet){.slots = palloc0(sizeof(uint64) << INITIAL_SLOT_BITS),
					 .slot_bits = INITIAL_SLOT_BITS,
					 .memory = memory};
	return set;
}

/* Prepare for count more pairs, which even the smallest table can take. */
static void
make_room(PairSet *set, size_t count)
{
	size_t bytes = sizeof(uint64) << set->slot_bits;

	if (set->rest || set->count + count <= (size_t) 5 << (set->slot_bits - 3))
		return;

	/* Growing takes the old table and the new at once.  The sort later gets the old one's room. */
	if (3 * bytes <= set->memory)
		grow(set);
	else
		set->rest = sort_begin_int8(bytes / 2);
}

size_t
pair_set_add(PairSet *set, Pair *pairs, size_t count)
{
	size_t added = 0;

	Assert(!set->is_sorted);
	make_room(set, count);
	for (size_t i = 0; i < count + PREFETCH_PAIRS; i++)
	{
		Pair pair;
		uint64 *slot;

		if (i < count)
			__builtin_prefetch(&set->slots[mixed(pairs[i]) >> (64 - set->slot_bits)]);
		if (i < PREFETCH_PAIRS)
			continue;
		pair = pairs[i - PREFETCH_PAIRS];
		slot = find_slot(set, mixed(pair));
		if (*slot != 0)
			continue;
		if (set->rest)
			tuplesort_putdatum(set->rest, Int64GetDatum((int64) pair.probe << 32 | pair.target),
							   false);
		else
		{
			*slot = mixed(pair);
			pairs[added++] = pair;
		}
	}
	set->count += added;
	return added;
}

size_t
pair_set_take_rest(PairSet *set, Pair *pairs, size_t most)
{
	size_t count = 0;
	Datum next;

	if (set->rest && !set->is_sorted)
		tuplesort_performsort(set->rest);
	set->is_sorted = true;
	while (set->rest && count < most)
	{
		CHECK_FOR_INTERRUPTS();
		if (!compat_tuplesort_getdatum(set->rest, &next))
		{
			tuplesort_end(set->rest);
			set->rest = NULL;
		}
		else if (DatumGetUInt64(next) != set->last_taken)
		{
			set->last_taken = DatumGetUInt64(next);
			pairs[count++] = (Pair){set->last_taken >> 32, (uint32) set->last_taken};
		}
	}
	return count;
}
