/*
 * merge.c
 *		The steps by which runs are made and merged.
 *
 * Each step writes its pages first, and then records on the metapage how far it came.  Inserts go
 * on meanwhile, but only the holder of the merge lock changes the runs and the merges.
 */
#include "postgres.h"

#include "base/bisect.h"
#include "index/directory/merge.h"

/* How far the file grows in one step towards the output of a large merge. */
#define EXTENSION_PAGES 256

/* A run, as far as it has been read. */
typedef struct MergeSource
{
	const Run *run;
	uint64 position; /* after the entries in the buffer */
	Entry *next;
	Entry *end;
	Entry buffer[RUN_PAGE_MAX_ENTRIES];
} MergeSource;

/* The least entry that a source has left. */
typedef struct SourceHead
{
	Entry entry;
	MergeSource *source;
} SourceHead;

#define HEAP_PREFIX heads
#define HEAP_ELEMENT SourceHead
#define HEAP_ABOVE(a, b) ((a)->entry < (b)->entry)
#include "base/heap_template.h"

static void
write_and_unlock(Relation index, Buffer buffer, Meta *meta)
{
	meta_write(index, buffer, meta);
	UnlockReleaseBuffer(buffer);
}

bool
merge_flush_pending(const MergeWorker *worker, uint64 min_entries)
{
	Relation index = worker->index;
	Meta before;
	Meta after;
	Buffer buffer = meta_lock(index, &before);
	uint64 count = meta_pending_entries(&before);
	RunWriter *writer;
	Entry *entries;
	Run run;

	if (count < min_entries || before.run_count == MAX_RUNS)
	{
		UnlockReleaseBuffer(buffer);
		return count < min_entries;
	}
	run = run_reserve(index, &before, count);
	write_and_unlock(index, buffer, &before);

	entries = palloc(count * sizeof(Entry));
	count = pending_read(index, &before, NULL, entries);
	writer = run_writer_begin(index, run, 0, worker->strategy);
	for (uint64 i = 0; i < count; i++)
		run_writer_add(writer, entries[i]);
	run = run_writer_end(writer);
	pfree(entries);

	buffer = meta_lock(index, &after);
	run_publish(&after, run);
	after.pending_start = before.pending_end;
	after.unmerged_rows -= before.unmerged_rows;
	write_and_unlock(index, buffer, &after);
	return true;
}

bool
merge_begin(const MergeWorker *worker, uint32 first_run, bool drops_dead, bool may_extend)
{
	Relation index = worker->index;
	BlockNumber blocks = RelationGetNumberOfBlocks(index);
	Meta meta;
	Buffer buffer = meta_lock(index, &meta);
	uint64 entries = 0;
	BlockNumber end;
	Run output;

	Assert(first_run < meta.run_count && meta.merges.count < MAX_MERGES);
	for (uint32 i = first_run; i < meta.run_count; i++)
		entries += meta.runs[i].entries;
	output = run_allocate(index, &meta, entries);
	end = output.extent.first + output.extent.pages;

	/*
	 * The next segment would lie beyond the output, and its inserter would have to extend the file.
	 */
	if (end > blocks + SHORT_EXTENSION_PAGES)
	{
		UnlockReleaseBuffer(buffer);
		if (may_extend)
			page_extend(index, Min(end, blocks + EXTENSION_PAGES), worker->strategy);
		return false;
	}

	/* Extending a file is not logged.  This page makes it as long on a standby. */
	page_write(index, end - 1, (PageRole){PAGE_RUN, output.extent.first}, &entries, 0,
			   worker->strategy);
	output.entries = 0;
	meta.merges.merges[meta.merges.count++] =
		(Merge){output, first_run, meta.run_count - first_run, drops_dead};
	write_and_unlock(index, buffer, &meta);
	return true;
}

/* Make sure that a source has a next entry.  Returns false if it is at its end. */
static inline bool
refill(const MergeWorker *worker, MergeSource *source)
{
	uint64 before = source->position;

	if (likely(source->next < source->end))
		return true;
	if (source->position == source->run->entries)
		return false;
	if (!run_read(worker->index, source->run, &source->position, source->run->entries,
				  source->buffer, worker->strategy))
		index_corrupted(worker->index, "The run at block %u has lost a page.",
						source->run->extent.first);
	source->next = source->buffer;
	source->end = source->buffer + (source->position - before);
	return true;
}

static bool
is_listed(const SlotList *list, Slot slot)
{
	size_t position = 0;

	BISECT(position, list->count, list->slots[middle] >= slot);
	return position < list->count && list->slots[position] == slot;
}

/* Write the next entries of a merge, and note that in a copy of the metapage.  Returns how many. */
static uint64
write_slice(const MergeWorker *worker, Meta *meta, Merge *merge, uint64 most)
{
	MergeSource *sources = palloc(merge->run_count * sizeof(MergeSource));
	uint64 *consumed = meta->merges.consumed + merge->first_run;
	RunWriter *writer =
		run_writer_begin(worker->index, merge->output, merge->output.entries, worker->strategy);
	SourceHead heap[MAX_RUNS];
	size_t count = 0;
	uint64 done = 0;

	for (int i = 0; i < merge->run_count; i++)
	{
		MergeSource *source = &sources[i];

		source->run = &meta->runs[merge->first_run + i];
		source->position = consumed[i];
		source->next = source->end = source->buffer;
		if (refill(worker, source))
			heads_push(heap, count++, (SourceHead){*source->next, source});
	}
	for (; count > 0 && done < most; done++)
	{
		MergeSource *source = heap[0].source;
		Entry entry = *source->next++;

		if (!merge->drops_dead || !is_listed(worker->dead, entry_slot(entry)))
			run_writer_add(writer, entry);
		if (refill(worker, source))
			heads_sift_down(heap, count, 0, (SourceHead){*source->next, source});
		else
			heads_pop(heap, count--);
	}
	merge->output = run_writer_end(writer);
	for (int i = 0; i < merge->run_count; i++)
		consumed[i] = sources[i].position - (sources[i].end - sources[i].next);
	pfree(sources);
	return done;
}

/* Take a merge off the stack, in a copy of the metapage. */
static void
remove_merge(MergeStack *stack, uint32 position)
{
	const Merge *merge = &stack->merges[position];

	memset(stack->consumed + merge->first_run, 0, merge->run_count * sizeof(uint64));
	stack->count--;
	memmove(&stack->merges[position], &stack->merges[position + 1],
			(stack->count - position) * sizeof(Merge));
	stack->merges[stack->count] = (Merge){0};
}

static bool
is_complete(const Meta *meta, const Merge *merge)
{
	for (int i = merge->first_run; i < merge->first_run + merge->run_count; i++)
		if (meta->merges.consumed[i] < meta->runs[i].entries)
			return false;
	return true;
}

uint64
merge_advance(const MergeWorker *worker, uint64 entries)
{
	Meta before;
	Meta after;
	Merge *merge;
	Buffer buffer;
	uint64 done;

	meta_read(worker->index, &before);
	Assert(before.merges.count > 0);
	merge = &before.merges.merges[before.merges.count - 1];
	Assert(!merge->drops_dead || worker->dead);
	done = write_slice(worker, &before, merge, entries);

	buffer = meta_lock(worker->index, &after);
	after.merges = before.merges;
	if (is_complete(&after, merge))
	{
		run_replace(&after, merge->output, merge->first_run, merge->run_count);
		remove_merge(&after.merges, after.merges.count - 1);
	}
	write_and_unlock(worker->index, buffer, &after);
	return done;
}

void
merge_tidy(Relation index, bool after_vacuum)
{
	Meta meta;
	Buffer buffer = meta_lock(index, &meta);
	bool has_orphan = after_vacuum && meta.merges.count > 0 && meta.merges.merges[0].drops_dead;

	if (has_orphan || meta.reserved.pages > 0)
	{
		meta_free_reserved(&meta);
		if (has_orphan)
		{
			meta_free(&meta, meta.merges.merges[0].output.extent);
			remove_merge(&meta.merges, 0);
		}
		meta_write(index, buffer, &meta);
	}
	UnlockReleaseBuffer(buffer);
}
