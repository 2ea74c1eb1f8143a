/*
 * structure.c
 *		Verifying an index's pages without its table, while others write to it.
 *
 * Groups never move, so they are simply walked.  Runs are replaced by merges, which no lock could
 * hold off on a standby.  So they are read side by side, in ascending order, and when a merge gets
 * in the way the new runs are taken up from the entry that all of the old ones had reached.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "nodes/bitmapset.h"

#include "index/check/structure.h"
#include "index/directory/run.h"

typedef struct Survey
{
	Relation index;
	StructureVisitor visitor;
	Meta meta;
	BlockNumber file_blocks; /* measured after the metapage was copied */

	Bitmapset *heads; /* of the groups walked so far */
	uint32 group_count;
	BlockNumber last_group;
} Survey;

/* How far a run has been read. */
typedef struct Cursor
{
	const Run *run;
	uint64 position;
	Entry reached; /* no entry from the position on is less */
} Cursor;

/* Raise an error unless an extent lies in the allotted space, and its first pages in the file. */
static void
check_bounds(const Survey *survey, Extent extent, uint32 written)
{
	if ((uint64) extent.first + extent.pages > survey->meta.end_block)
		index_corrupted(survey->index, "The extent at block %u ends beyond the space in use.",
						extent.first);
	if (written > 0 && (uint64) extent.first + written > survey->file_blocks)
		index_corrupted(survey->index, "The extent at block %u ends beyond the file.",
						extent.first);
}

/* The pages of the log that have been written. */
static uint32
log_pages_used(const Meta *meta)
{
	return Min(LOG_PAGES, (meta->log_end + LOG_PAGE_ENTRIES - 1) / LOG_PAGE_ENTRIES);
}

/* Copy the metapage, and check all that is needed to read the directory by it. */
static void
read_meta(Survey *survey)
{
	Meta *meta = &survey->meta;

	meta_read(survey->index, meta);
	survey->file_blocks = RelationGetNumberOfBlocks(survey->index);
	if (meta->run_count > MAX_RUNS || meta->free_count > MAX_FREE_EXTENTS ||
		meta->end_block > UINT64_C(1) << BLOCK_NUMBER_BITS ||
		meta_log_entries(meta) > LOG_ENTRIES ||
		meta->log.pages != (meta->log_end > 0 ? LOG_PAGES : 0))
		index_corrupted(survey->index, "The metapage has a count that is out of range.");

	check_bounds(survey, meta->log, log_pages_used(meta));
	for (const Run *run = meta->runs; run < meta->runs + meta->run_count; run++)
	{
		if (run->slot_bits < POSITION_BITS || run->slot_bits > SLOT_BITS ||
			run_pages_used(run) != run->extent.pages)
			index_corrupted(survey->index, "The run at block %u does not fit its extent.",
							run->extent.first);
		check_bounds(survey, run->extent, run->extent.pages);
	}
}

/* Raise an error unless the pages of an extent, from one on, are of this kind. */
static void
check_roles(const Survey *survey, Extent extent, uint32 from, PageKind kind)
{
	for (uint32 page = from; page < extent.pages; page++)
		UnlockReleaseBuffer(page_read(survey->index, extent.first + page,
									  (PageRole){kind, extent.first}, BUFFER_LOCK_SHARE));
}

/* Copy a head. */
static void
copy_head(const Survey *survey, BlockNumber group, Head *head)
{
	Buffer buffer = head_read(survey->index, group, BUFFER_LOCK_SHARE);

	memcpy(head, page_contents(buffer), sizeof(Head));
	UnlockReleaseBuffer(buffer);
}

/* Check the live slots of a head, and show them to the visitor. */
static void
check_slots(const Survey *survey, BlockNumber group, Head *head)
{
	for (int position = 0; position < GROUP_ROWS; position++)
	{
		ItemPointer tid = &head->tids[position];

		if (!row_is_live(head->kinds[position]))
			continue;
		head_check_tid(survey->index, group, head, position);
		if (row_is_hashed(head->kinds[position]) &&
			!(isnormal(head->sizes[position]) && head->sizes[position] > 0 &&
			  isfinite(head->radii[position])))
			index_corrupted(survey->index, "Slot %d of block %u has an invalid size.", position,
							group);
		survey->visitor.row(survey->visitor.argument, tid, slot_at(group, position));
	}
}

/* Check the groups that the metapage counts and that have not been walked yet. */
static void
check_new_groups(Survey *survey)
{
	const Meta *meta = &survey->meta;
	Head head = {.next = meta->first_group};

	if (survey->group_count > 0)
		copy_head(survey, survey->last_group, &head);
	for (; survey->group_count < meta->group_count; survey->group_count++)
	{
		Extent group = {head.next, group_pages(&meta->layout)};

		CHECK_FOR_INTERRUPTS();
		if (group.first >= meta->end_block || bms_is_member((int) group.first, survey->heads))
			index_corrupted(survey->index, "The list of groups breaks after %u of its %u.",
							survey->group_count, meta->group_count);
		check_bounds(survey, group, group.pages);
		copy_head(survey, group.first, &head);
		check_roles(survey, group, 1, PAGE_REST);
		check_slots(survey, group.first, &head);
		survey->heads = bms_add_member(survey->heads, (int) group.first);
		survey->last_group = group.first;
	}
	if (survey->last_group != meta->last_group ||
		(meta->group_count > 0 && (meta->insert_group >= meta->end_block ||
								   !bms_is_member((int) meta->insert_group, survey->heads))))
		index_corrupted(survey->index, "The metapage names a group that is not in its place.");
}

/* Add an extent's blocks to a set that must have none of them. */
static Bitmapset *
claim(const Survey *survey, Bitmapset *claimed, Extent extent)
{
	CHECK_FOR_INTERRUPTS();
	check_bounds(survey, extent, 0);
	for (BlockNumber block = extent.first; block < extent.first + extent.pages; block++)
	{
		if (bms_is_member((int) block, claimed))
			index_corrupted(survey->index, "Block %u belongs to two extents.", block);
		claimed = bms_add_member(claimed, (int) block);
	}
	return claimed;
}

/* Check that no block has two uses.  It may have none, since the free list can overflow. */
static void
check_space(const Survey *survey)
{
	const Meta *meta = &survey->meta;
	Bitmapset *claimed = bms_make_singleton(META_BLOCK);

	for (int head = -1; (head = bms_next_member(survey->heads, head)) >= 0;)
		claimed = claim(survey, claimed, (Extent){head, group_pages(&meta->layout)});
	claimed = claim(survey, claimed, meta->model.centre);
	claimed = claim(survey, claimed, meta->log);
	claimed = claim(survey, claimed, meta->pending);
	for (uint32 i = 0; i < meta->run_count; i++)
		claimed = claim(survey, claimed, meta->runs[i].extent);
	for (uint32 i = 0; i < meta->free_count; i++)
	{
		if (i > 0 && meta->free[i].first < meta->free[i - 1].first)
			index_corrupted(survey->index, "The list of free extents is out of order.");
		claimed = claim(survey, claimed, meta->free[i]);
	}
	bms_free(claimed);

	check_bounds(survey, meta->model.centre, meta->model.centre.pages);
	check_roles(survey, meta->model.centre, 0, PAGE_CENTRE);
	check_roles(survey, (Extent){meta->log.first, log_pages_used(meta)}, 0, PAGE_LOG);
}

/* Check that entries name slots, and show them to the visitor. */
static void
check_entries(const Survey *survey, const Entry *entries, size_t count)
{
	for (size_t i = 0; i < count; i++)
	{
		Slot slot = entry_slot(entries[i]);

		if (slot_position(slot) >= GROUP_ROWS ||
			!bms_is_member((int) slot_group(slot), survey->heads))
			index_corrupted(survey->index, "The directory lists a slot that block %u lacks.",
							slot_group(slot));
		survey->visitor.entry(survey->visitor.argument, entries[i]);
	}
}

/* Do as run_read() does, but return false only if a merge got in the way. */
static bool
read_entries(const Survey *survey, const Run *run, uint64 *position, uint64 end, Entry *entries)
{
	bool found = run_read(survey->index, run, position, end, entries, NULL);

	CHECK_FOR_INTERRUPTS();
	if (!meta_is_current(survey->index, &survey->meta))
		return false;
	if (!found)
		index_corrupted(survey->index, "The run at block %u has lost a page.", run->extent.first);
	return true;
}

/* Move a new cursor to the first entry that is not less than the one it has reached. */
static bool
seek(const Survey *survey, Cursor *cursor)
{
	for (uint64 end = cursor->run->entries; cursor->position < end;)
	{
		uint64 middle = cursor->position + (end - cursor->position) / 2;
		uint64 after = middle;
		Entry entry;

		if (!read_entries(survey, cursor->run, &after, middle + 1, &entry))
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
advance(const Survey *survey, Cursor *cursor)
{
	Entry entries[RUN_PAGE_MAX_ENTRIES];
	uint64 first = cursor->position;

	if (!read_entries(survey, cursor->run, &cursor->position, cursor->run->entries, entries))
		return false;
	for (uint64 i = 0; i < cursor->position - first; i++)
	{
		if (entries[i] < cursor->reached)
			index_corrupted(survey->index, "The run at block %u is out of order.",
							cursor->run->extent.first);
		cursor->reached = entries[i];
	}
	check_entries(survey, entries, cursor->position - first);
	return true;
}

/* The cursor that is furthest behind, or NULL if all are at their ends. */
static Cursor *
hindmost(Cursor *cursors, uint32 count)
{
	Cursor *found = NULL;

	for (Cursor *cursor = cursors; cursor < cursors + count; cursor++)
		if (cursor->position < cursor->run->entries && (!found || cursor->reached < found->reached))
			found = cursor;
	return found;
}

/*
 * Check the log, and the runs from an entry on.  If a merge gets in the way, return false, with the
 * entry to go on from.
 */
static bool
check_directory(const Survey *survey, Entry *log, Entry *from)
{
	const Meta *meta = &survey->meta;
	size_t log_count = log_read(survey->index, meta, NULL, log);
	Cursor cursors[MAX_RUNS];
	Cursor *cursor;

	if (!meta_is_current(survey->index, &survey->meta))
		return false;
	check_entries(survey, log, log_count);

	for (uint32 i = 0; i < meta->run_count; i++)
	{
		cursors[i] = (Cursor){&meta->runs[i], 0, *from};
		if (*from > 0 && !seek(survey, &cursors[i]))
			return false;
	}
	while ((cursor = hindmost(cursors, meta->run_count)) != NULL)
	{
		*from = cursor->reached;
		if (!advance(survey, cursor))
			return false;
	}
	return true;
}

void
structure_check(Relation index, StructureVisitor visitor)
{
	Survey survey = {.index = index, .visitor = visitor, .last_group = InvalidBlockNumber};
	Entry *log = palloc(LOG_ENTRIES * sizeof(Entry));
	Entry from = 0;

	read_meta(&survey);
	check_new_groups(&survey);
	check_space(&survey);
	while (!check_directory(&survey, log, &from))
	{
		CHECK_FOR_INTERRUPTS();
		read_meta(&survey);
		check_new_groups(&survey);
	}
	pfree(log);
	bms_free(survey.heads);
}
