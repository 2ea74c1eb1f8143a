/*
 * pending.h
 *		The ring of directory entries that have not been merged into a run yet.
 */
#ifndef BAYESLSH_INDEX_DIRECTORY_PENDING_H
#define BAYESLSH_INDEX_DIRECTORY_PENDING_H

#include "index/encode/state.h"

/* Slots in ascending order. */
typedef struct SlotList
{
	Slot *slots;
	size_t count;
} SlotList;

/* A key above a slot.  Entries sort as these numbers do. */
typedef uint64 Entry;

static inline Entry
entry_of(uint32 key, Slot slot)
{
	return (Entry) key << SLOT_BITS | slot;
}

static inline uint32
entry_key(Entry entry)
{
	return (uint32) (entry >> SLOT_BITS);
}

static inline Slot
entry_slot(Entry entry)
{
	return entry & ((UINT64_C(1) << SLOT_BITS) - 1);
}

/*
 * Every lookup reads the whole pending list, and every merge has a fixed cost.  This is the
 * balance.
 */
#define PENDING_PAGES 64

/* Pages are only half filled, since each insert's WAL record compares all that is on one. */
#define PENDING_PAGE_ENTRIES (PAGE_BYTES / 2 / sizeof(Entry))
#define PENDING_ENTRIES (PENDING_PAGES * PENDING_PAGE_ENTRIES)

/*
 * Append entries for as many of the keys as fit on the pending list's current page, and write the
 * metapage, which the caller has locked.  Returns how many that is; none if the pending list is
 * full.
 */
extern size_t pending_append(Relation index, Buffer meta_buffer, Meta *meta, Slot slot, Keys keys);

/*
 * Write the entries that were in the pending list when the metapage was copied, sorted, and return
 * how many they are.  Given keys, it may leave out the entries of others.  There must be room for
 * all.
 */
extern size_t pending_read(Relation index, const Meta *meta, const Keys *wanted, Entry *entries);

#endif
