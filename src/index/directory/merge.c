/*
 * merge.c
 *		Merging the pending list and the newest runs into one run.
 */
#include "postgres.h"

#include "commands/vacuum.h"
#include "lib/binaryheap.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/memutils.h"

#include "compat.h"
#include "index/directory/merge.h"
#include "base/bisect.h"

/* A run is merged with what is newer unless it is over this many times as long. */
#define TIER_RATIO 3

/* While it can help it, an inserter merges no more entries than this: about a second's work. */
#define HURRIED_MAX_ENTRIES (UINT64_C(1) << 24)

/* What a merge is to do. */
typedef struct Merge
{
	Relation index;
	BufferAccessStrategy strategy;
	uint32 first_run; /* it replaces the pending list, and the runs from this one on */
	SlotList dropped;
} Merge;

/* The sorted pending list, or a run, as far as it has been read. */
typedef struct MergeSource
{
	const Run *run; /* NULL for the pending list */
	uint64 position;
	Entry *next;
	Entry *end;
	Entry *buffer;
} MergeSource;

bool
merge_lock(Relation index, bool wait)
{
	if (!wait)
		return ConditionalLockPage(index, META_BLOCK, ExclusiveLock);
	LockPage(index, META_BLOCK, ExclusiveLock);
	return true;
}

void
merge_unlock(Relation index)
{
	UnlockPage(index, META_BLOCK, ExclusiveLock);
}

/* Are inserts held up until this merge ends?  Then vacuum must not take its time. */
static bool
pending_is_full(Relation index)
{
	Meta meta;

	meta_read(index, &meta);
	return meta_pending_entries(&meta) == PENDING_ENTRIES;
}

/* Make sure that a source has a next entry.  Returns false if it is at its end. */
static bool
refill(const Merge *merge, MergeSource *source)
{
	Relation index = merge->index;
	uint64 before = source->position;

	if (source->next < source->end)
		return true;
	if (!source->run || source->position == source->run->entries)
		return false;
	CHECK_FOR_INTERRUPTS();
	if (VacuumCostActive && !pending_is_full(index))
		compat_vacuum_delay_point();
	if (!run_read(index, source->run, &source->position, source->run->entries, source->buffer,
				  merge->strategy))
		index_corrupted(index, "The run at block %u has lost a page.", source->run->extent.first);
	source->next = source->buffer;
	source->end = source->buffer + (source->position - before);
	return true;
}

/* A binaryheap has its greatest element on top, so this reverses the order. */
static int
compare_sources(Datum a, Datum b, void *argument)
{
	Entry first = *((const MergeSource *) DatumGetPointer(a))->next;
	Entry second = *((const MergeSource *) DatumGetPointer(b))->next;

	return (first < second) - (first > second);
}

static bool
is_listed(SlotList list, Slot slot)
{
	size_t position = 0;

	BISECT(position, list.count, list.slots[middle] >= slot);
	return position < list.count && list.slots[position] == slot;
}

/* Write the merged entries into a reserved run. */
static Run
write_merged(const Merge *merge, const Meta *meta, Run reserved)
{
	RunWriter *writer = run_writer_begin(merge->index, reserved, 0, merge->strategy);
	binaryheap *heap = binaryheap_allocate(MAX_RUNS + 1, compare_sources, NULL);

	for (uint32 i = merge->first_run; i <= meta->run_count; i++)
	{
		MergeSource *source = palloc0(sizeof(MergeSource));

		source->run = i < meta->run_count ? &meta->runs[i] : NULL;
		source->buffer =
			palloc((source->run ? RUN_PAGE_MAX_ENTRIES : PENDING_ENTRIES) * sizeof(Entry));
		source->next = source->end = source->buffer;
		if (!source->run)
			source->end += pending_read(merge->index, meta, NULL, source->buffer);
		if (refill(merge, source))
			binaryheap_add(heap, PointerGetDatum(source));
	}
	while (!binaryheap_empty(heap))
	{
		MergeSource *source = (MergeSource *) DatumGetPointer(binaryheap_first(heap));
		Entry entry = *source->next++;

		if (!is_listed(merge->dropped, entry_slot(entry)))
			run_writer_add(writer, entry);
		if (refill(merge, source))
			binaryheap_replace_first(heap, PointerGetDatum(source));
		else
			binaryheap_remove_first(heap);
	}
	return run_writer_end(writer);
}

/* Carry out a merge.  The metapage comes locked. */
static void
perform(const Merge *merge, Buffer buffer, Meta *before)
{
	Relation index = merge->index;
	MemoryContext caller = MemoryContextSwitchTo(
		AllocSetContextCreate(CurrentMemoryContext, "bayeslsh merge", ALLOCSET_DEFAULT_SIZES));
	Meta after;
	Run run;

	run = run_reserve(index, before, meta_entries(before, merge->first_run));
	meta_write(index, buffer, before);
	UnlockReleaseBuffer(buffer);

	run = write_merged(merge, before, run);

	/* Inserts have gone on meanwhile, but only a merge changes the runs. */
	buffer = meta_lock(index, &after);
	while (after.run_count > merge->first_run)
		meta_free(&after, after.runs[--after.run_count].extent);
	run_publish(&after, run);
	after.pending_start = before->pending_end;
	after.unmerged_rows -= before->unmerged_rows;
	meta_write(index, buffer, &after);
	UnlockReleaseBuffer(buffer);
	MemoryContextDelete(MemoryContextSwitchTo(caller));
}

void
merge_pending(Relation index, uint64 min_entries, bool in_a_hurry, BufferAccessStrategy strategy)
{
	Meta meta;
	Buffer buffer = meta_lock(index, &meta);
	uint64 entries = meta_pending_entries(&meta);
	uint32 first_run = meta.run_count;

	if (entries < min_entries)
	{
		UnlockReleaseBuffer(buffer);
		return;
	}
	in_a_hurry &= meta.run_count < MAX_RUNS / 2;
	for (; first_run > 0; first_run--)
	{
		uint64 older = meta.runs[first_run - 1].entries;

		if (first_run < MAX_RUNS &&
			(older > TIER_RATIO * entries || (in_a_hurry && older + entries > HURRIED_MAX_ENTRIES)))
			break;
		entries += older;
	}
	perform(&(Merge){index, strategy, first_run}, buffer, &meta);
}

void
merge_tidy(Relation index)
{
	Meta meta;
	Buffer buffer = meta_lock(index, &meta);

	meta_free_reserved(&meta);
	meta_write(index, buffer, &meta);
	UnlockReleaseBuffer(buffer);
}

void
merge_without(Relation index, SlotList dropped, BufferAccessStrategy strategy)
{
	Meta meta;
	Buffer buffer = meta_lock(index, &meta);

	perform(&(Merge){index, strategy, 0, dropped}, buffer, &meta);
}
