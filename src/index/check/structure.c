/*
 * structure.c
 *		Verifying an index's pages without its table, while others write to it.
 *
 * Segments never move, so they are simply walked.  Runs are replaced by merges, which no lock could
 * hold off on a standby.  So they are read side by side, in ascending order, and when a merge gets
 * in the way the new runs are taken up from the entry that all of the old ones had reached.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "nodes/bitmapset.h"

#include "index/check/structure.h"
#include "index/directory/run.h"
#include "index/check/stripes.h"

typedef struct StructureCheck
{
	Relation index;
	StructureVisitor visitor;
	Meta meta;
	BlockNumber file_blocks; /* measured after the metapage was copied */

	Bitmapset *heads; /* of the segments walked so far */
	uint32 segment_count;
	BlockNumber last_segment;
} StructureCheck;

/* How far a run has been read. */
typedef struct RunCursor
{
	const Run *run;
	uint64 position;
	Entry reached; /* no entry from the position on is less */
} RunCursor;

/* Raise an error unless an extent lies in the allotted space, and its first pages in the file. */
static void
check_bounds(const StructureCheck *check, Extent extent, uint32 written)
{
	if ((uint64) extent.first + extent.pages > check->meta.end_block)
		index_corrupted(check->index, "The extent at block %u ends beyond the space in use.",
						extent.first);
	if (written > 0 && (uint64) extent.first + written > check->file_blocks)
		index_corrupted(check->index, "The extent at block %u ends beyond the file.", extent.first);
}

/* The pages of the pending list that have been written. */
static uint32
pending_pages_used(const Meta *meta)
{
	return Min(PENDING_PAGES,
			   (meta->pending_end + PENDING_PAGE_ENTRIES - 1) / PENDING_PAGE_ENTRIES);
}

/* Check that each merge is of its own runs, and that its output has room for what is left. */
static void
check_merges(const StructureCheck *check)
{
	const Meta *meta = &check->meta;
	uint32 next_run = 0;

	for (const Merge *merge = meta->merges.merges; merge < meta->merges.merges + meta->merges.count;
		 merge++)
	{
		Run whole = merge->output;
		bool is_sound = merge->first_run >= next_run && merge->run_count > 0 &&
						merge->first_run + merge->run_count <= meta->run_count &&
						whole.slot_bits >= POSITION_BITS && whole.slot_bits <= SLOT_BITS;

		next_run = merge->first_run + merge->run_count;
		for (uint32 i = merge->first_run; is_sound && i < next_run; i++)
		{
			is_sound = meta->merges.consumed[i] <= meta->runs[i].entries;
			whole.entries += meta->runs[i].entries - meta->merges.consumed[i];
		}
		if (!is_sound || run_pages_used(&whole) > whole.extent.pages)
			index_corrupted(check->index, "The merge into block %u does not fit its runs.",
							whole.extent.first);
		check_bounds(check, whole.extent, whole.extent.pages);
	}
}

/* Copy the metapage, and check all that is needed to read the directory by it. */
static void
read_meta(StructureCheck *check)
{
	Meta *meta = &check->meta;

	meta_read(check->index, meta);
	check->file_blocks = RelationGetNumberOfBlocks(check->index);
	if (meta->run_count > MAX_RUNS || meta->free_count > MAX_FREE_EXTENTS ||
		meta->merges.count > MAX_MERGES || meta->end_block > UINT64_C(1) << BLOCK_NUMBER_BITS ||
		meta_pending_entries(meta) > PENDING_ENTRIES ||
		meta->pending.pages != (meta->pending_end > 0 ? PENDING_PAGES : 0))
		index_corrupted(check->index, "The metapage has a count that is out of range.");

	check_bounds(check, meta->pending, pending_pages_used(meta));
	for (const Run *run = meta->runs; run < meta->runs + meta->run_count; run++)
	{
		if (run->slot_bits < POSITION_BITS || run->slot_bits > SLOT_BITS ||
			run_pages_used(run) != run->extent.pages)
			index_corrupted(check->index, "The run at block %u does not fit its extent.",
							run->extent.first);
		check_bounds(check, run->extent, run->extent.pages);
	}
	check_merges(check);
}

/* Raise an error unless the pages of an extent, from one on, are of this kind. */
static void
check_roles(const StructureCheck *check, Extent extent, uint32 from, PageKind kind)
{
	for (uint32 page = from; page < extent.pages; page++)
		UnlockReleaseBuffer(page_read(check->index, extent.first + page,
									  (PageRole){kind, extent.first}, BUFFER_LOCK_SHARE));
}

/* Copy a head. */
static void
copy_head(const StructureCheck *check, BlockNumber segment, Head *head)
{
	Buffer buffer = head_read(check->index, segment, BUFFER_LOCK_SHARE);

	memcpy(head, page_contents(buffer), sizeof(Head));
	UnlockReleaseBuffer(buffer);
}

/* Check the live slots of a head, and show them to the visitor. */
static void
check_slots(const StructureCheck *check, BlockNumber segment, Head *head)
{
	for (int position = 0; position < SEGMENT_ROWS; position++)
	{
		ItemPointer tid = &head->tids[position];

		if (!row_is_live(head->kinds[position]))
			continue;
		head_check_tid(check->index, segment, head, position);
		if (row_is_hashed(head->kinds[position]) &&
			!(isnormal(head->sizes[position]) && head->sizes[position] > 0 &&
			  isfinite(head->radii[position])))
			index_corrupted(check->index, "Slot %d of block %u has an invalid size.", position,
							segment);
		check->visitor.row(check->visitor.argument, tid, slot_at(segment, position));
	}
}

/* Check the segments that the metapage counts and that have not been walked yet. */
static void
check_new_segments(StructureCheck *check)
{
	const Meta *meta = &check->meta;
	Head head = {.next = meta->first_segment};

	if (check->segment_count > 0)
		copy_head(check, check->last_segment, &head);
	for (; check->segment_count < meta->segment_count; check->segment_count++)
	{
		Extent segment = {head.next, segment_pages(&meta->layout)};

		CHECK_FOR_INTERRUPTS();
		if (segment.first >= meta->end_block || bms_is_member((int) segment.first, check->heads))
			index_corrupted(check->index, "The list of segments breaks after %u of its %u.",
							check->segment_count, meta->segment_count);
		check_bounds(check, segment, segment.pages);
		copy_head(check, segment.first, &head);
		check_roles(check, segment, 1, PAGE_REST);
		check_slots(check, segment.first, &head);
		check->heads = bms_add_member(check->heads, (int) segment.first);
		check->last_segment = segment.first;
	}
	if (check->last_segment != meta->last_segment ||
		(meta->segment_count > 0 && (meta->insert_segment >= meta->end_block ||
									 !bms_is_member((int) meta->insert_segment, check->heads))))
		index_corrupted(check->index, "The metapage names a segment that is not in its place.");
}

/* Add an extent's blocks to a set that must have none of them. */
static Bitmapset *
claim(const StructureCheck *check, Bitmapset *claimed, Extent extent)
{
	CHECK_FOR_INTERRUPTS();
	check_bounds(check, extent, 0);
	for (BlockNumber block = extent.first; block < extent.first + extent.pages; block++)
	{
		if (bms_is_member((int) block, claimed))
			index_corrupted(check->index, "Block %u belongs to two extents.", block);
		claimed = bms_add_member(claimed, (int) block);
	}
	return claimed;
}

/* Might an extent have been allocated since the metapage was copied? */
static bool
is_newer_than_meta(const StructureCheck *check, Extent extent)
{
	const Meta *then = &check->meta;
	Meta now;

	meta_read(check->index, &now);
	return extent.pages > 0 &&
		   (now.generation != then->generation || now.end_block != then->end_block ||
			now.free_count != then->free_count || now.merges.count != then->merges.count ||
			memcmp(now.free, then->free, now.free_count * sizeof(Extent)) != 0);
}

/* Check the stripes, and add their blocks to a set. */
static Bitmapset *
check_stripes(const StructureCheck *check, Bitmapset *claimed)
{
	const StripeList *list = &check->meta.stripes;
	SegmentWalk walk = segment_walk(&check->meta, NULL);
	BlockNumber last = 0;
	StripeMap map = {.next = list->first};

	for (uint32 i = 0; i < list->count; i++)
	{
		last = map.next;
		claimed = claim(check, claimed, (Extent){last, 1});
		stripe_check(check->index, &check->meta, last, &walk, &map);
		if (!is_newer_than_meta(check, map.columns))
			claimed = claim(check, claimed, map.columns);
	}
	if (list->count > 0 &&
		(last != list->last || walk.left == 0 || walk.next != list->next_segment))
		index_corrupted(check->index, "The list of stripes does not end where the metapage says.");
	return claimed;
}

/* Check that no block has two uses.  It may have none, since the free list can overflow. */
static void
check_space(const StructureCheck *check)
{
	const Meta *meta = &check->meta;
	Bitmapset *claimed = bms_make_singleton(META_BLOCK);

	for (int head = -1; (head = bms_next_member(check->heads, head)) >= 0;)
		claimed = claim(check, claimed, (Extent){head, segment_pages(&meta->layout)});
	claimed = check_stripes(check, claimed);
	claimed = claim(check, claimed, meta->model.centre);
	claimed = claim(check, claimed, meta->pending);
	claimed = claim(check, claimed, meta->reserved);
	for (uint32 i = 0; i < meta->run_count; i++)
		claimed = claim(check, claimed, meta->runs[i].extent);
	for (uint32 i = 0; i < meta->merges.count; i++)
		claimed = claim(check, claimed, meta->merges.merges[i].output.extent);
	for (uint32 i = 0; i < meta->free_count; i++)
	{
		if (i > 0 && meta->free[i].first < meta->free[i - 1].first)
			index_corrupted(check->index, "The list of free extents is out of order.");
		claimed = claim(check, claimed, meta->free[i]);
	}
	bms_free(claimed);

	check_bounds(check, meta->model.centre, meta->model.centre.pages);
	check_roles(check, meta->model.centre, 0, PAGE_CENTRE);
	check_roles(check, (Extent){meta->pending.first, pending_pages_used(meta)}, 0, PAGE_PENDING);
}

/* Check that entries name slots, and show them to the visitor. */
static void
check_entries(const StructureCheck *check, const Entry *entries, size_t count)
{
	for (size_t i = 0; i < count; i++)
	{
		Slot slot = entry_slot(entries[i]);

		if (slot_position(slot) >= SEGMENT_ROWS ||
			!bms_is_member((int) slot_segment(slot), check->heads))
			index_corrupted(check->index, "The directory lists a slot that block %u lacks.",
							slot_segment(slot));
		check->visitor.entry(check->visitor.argument, entries[i]);
	}
}

/* Do as run_read() does, but return false only if a merge got in the way. */
static bool
read_entries(const StructureCheck *check, const Run *run, uint64 *position, uint64 end,
			 Entry *entries)
{
	bool found = run_read(check->index, run, position, end, entries, NULL);

	CHECK_FOR_INTERRUPTS();
	if (!meta_is_current(check->index, &check->meta))
		return false;
	if (!found)
		index_corrupted(check->index, "The run at block %u has lost a page.", run->extent.first);
	return true;
}

/* Move a new cursor to the first entry that is not less than the one it has reached. */
static bool
seek(const StructureCheck *check, RunCursor *cursor)
{
	for (uint64 end = cursor->run->entries; cursor->position < end;)
	{
		uint64 middle = cursor->position + (end - cursor->position) / 2;
		uint64 after = middle;
		Entry entry;

		if (!read_entries(check, cursor->run, &after, middle + 1, &entry))
			return false;
		if (entry < cursor->reached)
			cursor->position = after;
		else
			end = middle;
	}
	return true;
}

/* Check a cursor's next page. */
static bool
advance(const StructureCheck *check, RunCursor *cursor)
{
	Entry entries[RUN_PAGE_MAX_ENTRIES];
	uint64 first = cursor->position;

	if (!read_entries(check, cursor->run, &cursor->position, cursor->run->entries, entries))
		return false;
	for (uint64 i = 0; i < cursor->position - first; i++)
	{
		if (entries[i] < cursor->reached)
			index_corrupted(check->index, "The run at block %u is out of order.",
							cursor->run->extent.first);
		cursor->reached = entries[i];
	}
	check_entries(check, entries, cursor->position - first);
	return true;
}

/* The cursor that is furthest behind, or NULL if all are at their ends. */
static RunCursor *
hindmost(RunCursor *cursors, uint32 count)
{
	RunCursor *found = NULL;

	for (RunCursor *cursor = cursors; cursor < cursors + count; cursor++)
		if (cursor->position < cursor->run->entries && (!found || cursor->reached < found->reached))
			found = cursor;
	return found;
}

/*
 * Check the pending list, and the runs from an entry on.  If a merge gets in the way, return false,
 * with the entry to go on from.
 */
static bool
check_directory(const StructureCheck *check, Entry *pending, Entry *from)
{
	const Meta *meta = &check->meta;
	size_t pending_count = pending_read(check->index, meta, NULL, pending);
	RunCursor cursors[MAX_RUNS];
	RunCursor *cursor;

	if (!meta_is_current(check->index, &check->meta))
		return false;
	check_entries(check, pending, pending_count);

	for (uint32 i = 0; i < meta->run_count; i++)
	{
		cursors[i] = (RunCursor){&meta->runs[i], 0, *from};
		if (*from > 0 && !seek(check, &cursors[i]))
			return false;
	}
	while ((cursor = hindmost(cursors, meta->run_count)) != NULL)
	{
		*from = cursor->reached;
		if (!advance(check, cursor))
			return false;
	}
	return true;
}

void
structure_check(Relation index, StructureVisitor visitor)
{
	StructureCheck check = {.index = index, .visitor = visitor, .last_segment = InvalidBlockNumber};
	Entry *pending = palloc(PENDING_ENTRIES * sizeof(Entry));
	Entry from = 0;

	read_meta(&check);
	check_new_segments(&check);
	check_space(&check);
	while (!check_directory(&check, pending, &from))
	{
		CHECK_FOR_INTERRUPTS();
		read_meta(&check);
		check_new_segments(&check);
	}
	pfree(pending);
	bms_free(check.heads);
}
