/*
 * insert.c
 *		Adding a row to an index.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "storage/indexfsm.h"
#include "utils/memutils.h"

#include "index/callbacks.h"
#include "index/directory/upkeep.h"

/* What one statement's inserts share. */
typedef struct Inserter
{
	IndexState *state;
	MemoryContext row_context;
} Inserter;

/* A segment that vacuum found to have free slots, or InvalidBlockNumber. */
static BlockNumber
segment_with_room(Relation index, const Meta *meta)
{
	for (;;)
	{
		BlockNumber segment = GetFreeIndexPage(index);
		Buffer buffer;

		if (segment == InvalidBlockNumber)
			return segment;

		/* The map is not logged, so after a crash it may name anything. */
		if (segment >= Min(meta->end_block, RelationGetNumberOfBlocks(index)))
			continue;
		buffer = page_try_read(index, segment, (PageRole){PAGE_HEAD, segment}, NULL);
		if (BufferIsValid(buffer))
		{
			UnlockReleaseBuffer(buffer);
			return segment;
		}
	}
}

/* Put the row in a slot.  The caller has the metapage locked. */
static Slot
place_row(Relation index, Buffer meta_buffer, Meta *meta, const IndexRow *row)
{
	BlockNumber segment = meta->insert_segment;
	Slot slot = 0;

	while (segment != InvalidBlockNumber &&
		   !segment_add_row(index, meta_buffer, meta, segment, row, &slot))
		segment = segment_with_room(index, meta);
	if (segment == InvalidBlockNumber)
		return slot_at(segment_append(index, meta_buffer, meta, row, 1), 0);

	if (segment != meta->insert_segment || !(meta->row_kinds & (1 << row->kind)))
	{
		meta->insert_segment = segment;
		meta->row_kinds |= 1 << row->kind;
		meta_write(index, meta_buffer, meta);
	}
	return slot;
}

/* Add a row and its keys. */
static void
add_row(Relation index, const IndexRow *row, Keys keys)
{
	Meta meta;
	Buffer buffer = upkeep_lock_for_insert(index, &meta);
	Slot slot = place_row(index, buffer, &meta, row);

	for (;;)
	{
		size_t added = pending_append(index, buffer, &meta, slot, keys);

		UnlockReleaseBuffer(buffer);
		upkeep_after_append(index, &meta);
		if (added == keys.count)
			return;
		keys = (Keys){keys.keys + added, keys.count - added};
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
	IndexRow row;

	if (!inserter)
	{
		inserter = palloc(sizeof(Inserter));
		inserter->state = index_state_create(index);
		inserter->row_context =
			AllocSetContextCreate(info->ii_Context, "bayeslsh insert", ALLOCSET_DEFAULT_SIZES);
		info->ii_AmCache = inserter;
	}
	MemoryContextSwitchTo(inserter->row_context);
	inserter->state->index = index;
	keys = encode_new_row(inserter->state, values[0], is_null[0], tid, &row);
	add_row(index, &row, keys);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(inserter->row_context);
	return false;
}
