/*
 * merge.h
 *		Merging the pending list and the newest runs into one run.
 */
#ifndef BAYESLSH_INDEX_DIRECTORY_MERGE_H
#define BAYESLSH_INDEX_DIRECTORY_MERGE_H

#include "index/directory/run.h"

/* Slots in ascending order. */
typedef struct SlotList
{
	Slot *slots;
	size_t count;
} SlotList;

/* Take the merge lock, or without wait return false if another has it. */
extern bool merge_lock(Relation index, bool wait);
extern void merge_unlock(Relation index);

/* The functions below need that lock. */

/*
 * Merge the pending list, if it has this many entries.  An inserter hurries, and leaves large runs
 * be.
 */
extern void merge_pending(Relation index, uint64 min_entries, bool in_a_hurry,
						  BufferAccessStrategy strategy);

/* Free the extent that a merge left reserved when it failed. */
extern void merge_tidy(Relation index);

/* Merge everything, and leave out the entries of these slots. */
extern void merge_without(Relation index, SlotList dropped, BufferAccessStrategy strategy);

#endif
