/*
 * vacuum.c
 *		Marking the slots of dead rows, and freeing them once the directory has forgotten them.
 */
#include "postgres.h"

#include "commands/progress.h"
#include "commands/vacuum.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "postmaster/autovacuum.h"
#include "storage/indexfsm.h"

#include "compat.h"
#include "index/callbacks.h"
#include "index/directory/upkeep.h"
#include "index/write/drift.h"

/* Rewriting the directory is worth it once there is a dead slot for every this many live ones. */
#define LIVE_PER_DEAD 10

#define ST_SORT sort_slots
#define ST_ELEMENT_TYPE Slot
#define ST_COMPARE(a, b) ((*(a) > *(b)) - (*(a) < *(b)))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

/* Give some slots of a locked head another kind. */
static void
set_kinds(Relation index, Buffer buffer, const uint8 *positions, int count, RowKind kind)
{
	GenericXLogState *record;
	Head *head;

	if (count == 0)
		return;
	record = GenericXLogStart(index);
	head = page_change(record, buffer);
	for (int i = 0; i < count; i++)
	{
		/* A slot goes from live to dead to free. */
		Assert(kind == ROW_DEAD ? row_is_live(head->kinds[positions[i]])
								: head->kinds[positions[i]] == ROW_DEAD);
		head->kinds[positions[i]] = kind;
	}
	GenericXLogFinish(record);
}

IndexBulkDeleteResult *
bayeslsh_bulk_delete(IndexVacuumInfo *info, IndexBulkDeleteResult *stats,
					 IndexBulkDeleteCallback is_dead, void *argument)
{
	Meta meta;
	SegmentWalk walk;
	Buffer buffer;

	if (!stats)
		stats = palloc0(sizeof(IndexBulkDeleteResult));
	meta_read(info->index, &meta);
	walk = segment_walk(&meta, info->strategy);
	if (info->report_progress)
		pgstat_progress_update_param(PROGRESS_SCAN_BLOCKS_TOTAL, meta.segment_count);
	while (BufferIsValid(buffer = segment_walk_next(info->index, &walk, BUFFER_LOCK_EXCLUSIVE)))
	{
		Head *head = page_contents(buffer);
		uint8 dead[SEGMENT_ROWS];
		int count = 0;

		/* CREATE INDEX CONCURRENTLY learns what is indexed from these calls, so none is skipped. */
		for (int position = 0; position < SEGMENT_ROWS; position++)
		{
			if (!row_is_live(head->kinds[position]))
				continue;
			head_check_tid(info->index, BufferGetBlockNumber(buffer), head, position);
			if (is_dead(&head->tids[position], argument))
				dead[count++] = position;
		}
		set_kinds(info->index, buffer, dead, count, ROW_DEAD);
		UnlockReleaseBuffer(buffer);
		stats->tuples_removed += count;
		if (info->report_progress)
			pgstat_progress_update_param(PROGRESS_SCAN_BLOCKS_DONE, meta.segment_count - walk.left);
		compat_vacuum_delay_point();
	}
	return stats;
}

/* The memory that this vacuum may take, in bytes. */
static size_t
vacuum_memory(void)
{
	bool has_own_limit = compat_is_autovacuum_worker() && autovacuum_work_mem != -1;

	return (size_t) (has_own_limit ? autovacuum_work_mem : maintenance_work_mem) * 1024;
}

/* Count the rows, and list as many dead slots as fit in memory.  A later vacuum gets the others. */
static SlotList
take_stock(const IndexVacuumInfo *info, const Meta *meta, double *live, double *dead)
{
	Relation index = info->index;
	size_t most = vacuum_memory() / (2 * sizeof(Slot));
	Scratch space = scratch_create();
	SlotList list = {space.memory, 0};
	SegmentWalk walk = segment_walk(meta, info->strategy);
	Drift drift = {0};
	Buffer buffer;

	*live = *dead = 0;
	while (BufferIsValid(buffer = segment_walk_next(index, &walk, BUFFER_LOCK_SHARE)))
	{
		const Head *head = page_contents(buffer);
		BlockNumber segment = BufferGetBlockNumber(buffer);
		bool has_room = false;

		list.slots = scratch_of(&space, (list.count + SEGMENT_ROWS) * sizeof(Slot));
		for (int position = 0; position < SEGMENT_ROWS; position++)
		{
			RowKind kind = head->kinds[position];

			*live += row_is_live(kind);
			*dead += kind == ROW_DEAD;
			has_room |= kind == ROW_FREE;
			if (kind == ROW_DEAD && list.count < most)
				list.slots[list.count++] = slot_at(segment, position);
		}
		drift_sample(&drift, head);
		UnlockReleaseBuffer(buffer);
		if (has_room)
			RecordFreeIndexPage(index, segment);
		compat_vacuum_delay_point();
	}
	drift_report(&drift, index);
	sort_slots(list.slots, list.count);
	return list;
}

/* Free dead slots.  Only vacuum changes those, so they are still dead. */
static void
free_slots(const IndexVacuumInfo *info, SlotList list)
{
	Relation index = info->index;

	for (size_t next = 0; next < list.count;)
	{
		BlockNumber segment = slot_segment(list.slots[next]);
		Buffer buffer = head_read_extended(index, segment, BUFFER_LOCK_EXCLUSIVE, info->strategy);
		uint8 positions[SEGMENT_ROWS];
		int count = 0;

		for (; next < list.count && slot_segment(list.slots[next]) == segment; next++)
			positions[count++] = slot_position(list.slots[next]);
		set_kinds(index, buffer, positions, count, ROW_FREE);
		UnlockReleaseBuffer(buffer);
		RecordFreeIndexPage(index, segment);
		compat_vacuum_delay_point();
	}
}

IndexBulkDeleteResult *
bayeslsh_vacuum_cleanup(IndexVacuumInfo *info, IndexBulkDeleteResult *stats)
{
	Relation index = info->index;
	SlotList list;
	double dead;
	bool frees;
	Meta meta;

	if (info->analyze_only)
		return stats;
	if (!stats)
		stats = palloc0(sizeof(IndexBulkDeleteResult));
	meta_read(index, &meta);
	list = take_stock(info, &meta, &stats->num_index_tuples, &dead);
	frees = dead > 0 && (meta.layout.directory == DIRECTORY_NONE ||
						 dead * LIVE_PER_DEAD >= stats->num_index_tuples);

	upkeep_in_vacuum(index, frees ? &list : NULL, info->strategy);
	if (frees)
		free_slots(info, list);
	pfree(list.slots);
	IndexFreeSpaceMapVacuum(index);

	meta_read(index, &meta);
	stats->num_pages = RelationGetNumberOfBlocks(index);
	stats->pages_free = stats->num_pages - Min(stats->num_pages, meta.end_block);
	for (uint32 i = 0; i < meta.free_count; i++)
		stats->pages_free += meta.free[i].pages;
	stats->pages_deleted = stats->pages_free;
	return stats;
}
