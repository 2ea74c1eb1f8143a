/*
 * insert.c
 *		Adding a row to an index.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "storage/indexfsm.h"
#include "storage/latch.h"
#include "utils/memutils.h"
#include "utils/wait_event.h"

#include "index/callbacks.h"
#include "index/directory/merge.h"

/* How often an insert looks for room in a full log. */
#define NAP_MILLISECONDS 5

/* What one statement's inserts share. */
typedef struct Inserter
{
	Hasher *hasher;
	MemoryContext row_context;
} Inserter;

/* A group that vacuum found to have free slots, or InvalidBlockNumber. */
static BlockNumber
group_with_room(Relation index, const Meta *meta)
{
	for (;;)
	{
		BlockNumber group = GetFreeIndexPage(index);
		Buffer buffer;

		if (group == InvalidBlockNumber)
			return group;

		/* The map is not logged, so after a crash it may name anything. */
		if (group >= Min(meta->end_block, RelationGetNumberOfBlocks(index)))
			continue;
		buffer = page_try_read(index, group, (PageRole){PAGE_HEAD, group}, NULL);
		if (BufferIsValid(buffer))
		{
			UnlockReleaseBuffer(buffer);
			return group;
		}
	}
}

/* Put the row in a slot.  The caller has the metapage locked. */
static Slot
place_row(Relation index, Buffer meta_buffer, Meta *meta, const Row *row)
{
	BlockNumber group = meta->insert_group;
	Slot slot = 0;

	while (group != InvalidBlockNumber && !group_add_row(index, &meta->layout, group, row, &slot))
		group = group_with_room(index, meta);
	if (group == InvalidBlockNumber)
		return slot_at(group_append(index, meta_buffer, meta, row, 1), 0);

	if (group != meta->insert_group || !(meta->row_kinds & (1 << row->kind)))
	{
		meta->insert_group = group;
		meta->row_kinds |= 1 << row->kind;
		meta_write(index, meta_buffer, meta);
	}
	return slot;
}

/*
 * Merge the log once it is half full.  Wait for another's merge only if there is no room at all,
 * and not in the lock's queue: that would cancel an autovacuum, whose merge might then never
 * finish.
 */
static void
merge_if_due(Relation index, const Meta *meta)
{
	uint64 entries = meta_log_entries(meta);

	if (entries >= LOG_ENTRIES / 2 && merge_lock(index, false))
	{
		merge_log(index, LOG_ENTRIES / 2, true, NULL);
		merge_unlock(index);
	}
	else if (entries == LOG_ENTRIES)
	{
		(void) WaitLatch(MyLatch, WL_LATCH_SET | WL_TIMEOUT | WL_EXIT_ON_PM_DEATH, NAP_MILLISECONDS,
						 PG_WAIT_EXTENSION);
		ResetLatch(MyLatch);
		CHECK_FOR_INTERRUPTS();
	}
}

/*
 * Lock the metapage once the file covers the extent that a merge has reserved.  A new page may lie
 * beyond that, and to extend the file so far under the lock would stop every scan.
 */
static Buffer
lock_for_new_row(Relation index, Meta *meta)
{
	for (;;)
	{
		Buffer buffer = meta_lock(index, meta);
		BlockNumber end = meta->pending.first + meta->pending.pages;

		if (meta->pending.pages == 0 || RelationGetNumberOfBlocks(index) >= end)
			return buffer;
		UnlockReleaseBuffer(buffer);

		/* If nobody is merging, the extent will never be written.  The disk may have been full. */
		if (merge_lock(index, false))
		{
			merge_tidy(index);
			merge_unlock(index);
		}
		else
			page_extend(index, end, GetAccessStrategy(BAS_BULKWRITE));
	}
}

/* Add a row and its keys. */
static void
add_row(Relation index, const Row *row, Keys keys)
{
	Meta meta;
	Buffer buffer = lock_for_new_row(index, &meta);
	Slot slot = place_row(index, buffer, &meta, row);

	for (;;)
	{
		size_t logged = log_append(index, buffer, &meta, slot, keys);

		UnlockReleaseBuffer(buffer);
		merge_if_due(index, &meta);
		if (logged == keys.count)
			return;
		keys = (Keys){keys.keys + logged, keys.count - logged};
		CHECK_FOR_INTERRUPTS();
		buffer = meta_lock(index, &meta);
	}
}

bool
bayeslsh_insert(Relation index, Datum *values, bool *is_null, ItemPointer tid, Relation heap,
				IndexUniqueCheck unique, bool unchanged, IndexInfo *info)
{
	Inserter *inserter = info->ii_AmCache;
	MemoryContext caller = MemoryContextSwitchTo(info->ii_Context);
	Keys keys;
	Row row;

	if (!inserter)
	{
		inserter = palloc(sizeof(Inserter));
		inserter->hasher = hasher_create(index);
		inserter->row_context =
			AllocSetContextCreate(info->ii_Context, "bayeslsh insert", ALLOCSET_DEFAULT_SIZES);
		info->ii_AmCache = inserter;
	}
	MemoryContextSwitchTo(inserter->row_context);
	inserter->hasher->index = index;
	keys = hasher_new_row(inserter->hasher, values[0], is_null[0], tid, &row);
	add_row(index, &row, keys);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(inserter->row_context);
	return false;
}
