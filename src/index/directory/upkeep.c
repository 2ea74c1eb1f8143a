/*
 * upkeep.c
 *		Keeping the directory's runs few, and the stripes up to date.
 *
 * Inserts pay for merging as they go: a slice of SLICE_ENTRIES for each SLICE_INTERVAL entries that
 * they add.  That is several times what merging needs, since an entry is rewritten about twice for
 * each factor of four by which the directory outgrows the pending list.  Runs that are made while a
 * long merge is under way are merged among themselves, and those merges go first.
 */
#include "postgres.h"

#include "commands/vacuum.h"
#include "miscadmin.h"
#include "storage/latch.h"
#include "storage/lmgr.h"
#include "utils/wait_event.h"

#include "compat.h"
#include "index/directory/merge.h"
#include "index/directory/upkeep.h"
#include "index/encode/striping.h"

/*
 * A run is merged with those that are newer unless it is over this many times as long as they are.
 */
#define TIER_RATIO 3

/* A slice takes a few milliseconds, and writes some 50 pages. */
#define SLICE_ENTRIES 65536
#define SLICE_INTERVAL 1024

/* A throttled vacuum sleeps only between slices, so it takes short ones. */
#define THROTTLED_SLICE_ENTRIES 8192

/* The pending list is sorted when half full, so that the other half takes inserts meanwhile. */
#define FLUSH_ENTRIES (PENDING_ENTRIES / 2)

/* How often an insert looks for room in a full pending list. */
#define NAP_MILLISECONDS 1

/*
 * Take the merge lock, or without wait return false if another has it.  Its holder cannot be
 * cancelled: under a timeout shorter than one step, no insert would otherwise ever get past that.
 */
static bool
merge_lock(Relation index, bool wait)
{
	if (wait)
		LockPage(index, META_BLOCK, ExclusiveLock);
	else if (!ConditionalLockPage(index, META_BLOCK, ExclusiveLock))
		return false;
	HOLD_INTERRUPTS();
	return true;
}

static void
merge_unlock(Relation index)
{
	UnlockPage(index, META_BLOCK, ExclusiveLock);
	RESUME_INTERRUPTS();
}

/* Inserts never wait in the lock's queue, since that could cancel an autovacuum. */
static void
nap(void)
{
	(void) WaitLatch(MyLatch, WL_LATCH_SET | WL_TIMEOUT | WL_EXIT_ON_PM_DEATH, NAP_MILLISECONDS,
					 PG_WAIT_EXTENSION);
	ResetLatch(MyLatch);
	CHECK_FOR_INTERRUPTS();
}

static const Merge *
newest_merge(const Meta *meta)
{
	return meta->merges.count > 0 ? &meta->merges.merges[meta->merges.count - 1] : NULL;
}

/* The oldest run, from one on, that should now be merged with all newer ones.  Else run_count. */
static uint32
due_run(const Meta *meta, uint32 from)
{
	const Merge *newest = newest_merge(meta);
	uint32 due = meta->run_count;
	uint64 newer = 0;

	if (meta->merges.count == MAX_MERGES)
		return due;
	if (newest)
		from = Max(from, newest->first_run + newest->run_count);
	for (uint32 i = meta->run_count; i-- > from; newer += meta->runs[i].entries)
		if (meta->runs[i].entries <= TIER_RATIO * newer || (i == MAX_RUNS - 2 && newer > 0))
			due = i;
	return due;
}

static bool
can_advance(const Meta *meta, const SlotList *dead)
{
	const Merge *newest = newest_merge(meta);

	return newest && (!newest->drops_dead || dead);
}

static bool
has_work(const Meta *meta, const SlotList *dead)
{
	return can_advance(meta, dead) || due_run(meta, 0) < meta->run_count;
}

/* Begin the largest merge that is due.  While the file grows for that, smaller ones go ahead. */
static void
begin_due(const MergeWorker *worker, const Meta *meta, bool *may_extend)
{
	for (uint32 first = due_run(meta, 0); first < meta->run_count; first = due_run(meta, first + 1))
	{
		if (merge_begin(worker, first, false, *may_extend))
			return;
		*may_extend = false;
	}
}

/* Sort the pending list if that is due, and merge a slice.  Returns whether more is to be done. */
static bool
take_turn(const MergeWorker *worker)
{
	bool may_extend = true;
	Meta meta;

	merge_flush_pending(worker, FLUSH_ENTRIES);
	meta_read(worker->index, &meta);
	for (uint64 left = VacuumCostActive ? THROTTLED_SLICE_ENTRIES : SLICE_ENTRIES; left > 0;)
	{
		begin_due(worker, &meta, &may_extend);
		meta_read(worker->index, &meta);
		if (!can_advance(&meta, worker->dead))
			break;
		left -= merge_advance(worker, left);
		meta_read(worker->index, &meta);
	}
	return has_work(&meta, worker->dead);
}

Buffer
upkeep_lock_for_insert(Relation index, Meta *meta)
{
	for (;;)
	{
		Buffer buffer = meta_lock(index, meta);

		/* Only release 0.1.0 reserved more, and a merge of its that failed may have left that. */
		if (meta->reserved.pages <= SHORT_EXTENSION_PAGES)
			return buffer;
		UnlockReleaseBuffer(buffer);
		if (!merge_lock(index, false))
		{
			nap();
			continue;
		}
		merge_tidy(index, false);
		merge_unlock(index);
	}
}

static void
schedule_slice(Relation index, uint64 position)
{
	Meta meta;
	Buffer buffer = meta_lock(index, &meta);

	meta.merges.next_slice = position;
	meta_write(index, buffer, &meta);
	UnlockReleaseBuffer(buffer);
}

void
upkeep_after_append(Relation index, const Meta *meta)
{
	uint64 pending = meta_pending_entries(meta);
	bool is_full = pending == PENDING_ENTRIES;
	bool is_due = is_full || (pending >= FLUSH_ENTRIES && meta->run_count < MAX_RUNS) ||
				  (meta->pending_end >= meta->merges.next_slice && has_work(meta, NULL));

	if (!is_due && striping_is_due(meta) && merge_lock(index, false))
	{
		striping_step(index);
		merge_unlock(index);
	}
	else if (is_due && merge_lock(index, false))
	{
		if (take_turn(&(MergeWorker){index}))
			schedule_slice(index, meta->pending_end + SLICE_INTERVAL);
		merge_unlock(index);
	}
	else if (is_full)
		nap();
}

/* Let vacuum be cancelled, and take its cost delay, while others can have the lock. */
static void
pause_between_turns(Relation index)
{
	merge_unlock(index);
	compat_vacuum_delay_point();
	merge_lock(index, true);
}

static void
finish_merges(const MergeWorker *worker)
{
	while (take_turn(worker))
		pause_between_turns(worker->index);
}

/* Merge all runs without the dead slots' entries.  No merge is under way. */
static void
drop_dead(const MergeWorker *worker)
{
	for (;;)
	{
		Meta meta;

		meta_read(worker->index, &meta);
		if (meta.run_count == 0 || merge_begin(worker, 0, true, true))
			break;
		pause_between_turns(worker->index);
		finish_merges(worker);
	}
	finish_merges(worker);
}

static void
vacuum_stripes(const MergeWorker *worker)
{
	Meta meta;
	BlockNumber stripe;

	meta_read(worker->index, &meta);
	stripe = meta.stripes.first;
	for (uint32 i = 0; i < meta.stripes.count; i++)
	{
		stripe = striping_vacuum(worker->index, stripe, worker->strategy);
		merge_flush_pending(worker, FLUSH_ENTRIES);
		pause_between_turns(worker->index);
	}
}

void
upkeep_in_vacuum(Relation index, const SlotList *dead, BufferAccessStrategy strategy)
{
	MergeWorker worker = {index, strategy, dead};

	/* Only one vacuum runs on a table at a time, so any merge of a vacuum's was abandoned. */
	merge_lock(index, true);
	merge_tidy(index, true);
	while (!merge_flush_pending(&worker, 1))
		finish_merges(&worker);
	finish_merges(&worker);
	if (dead)
		drop_dead(&worker);
	vacuum_stripes(&worker);
	merge_unlock(index);
}
