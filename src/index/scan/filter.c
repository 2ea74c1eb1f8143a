/*
 * filter.c
 *		Passing the rows of an index through a scan's test, and bounding them for its order.
 */
#include "postgres.h"

#include "access/relscan.h"
#include "miscadmin.h"

#include "compat.h"
#include "index/scan/filter.h"

Sieve *
sieve_create(IndexScanDesc scan, Hasher *hasher, Bounder *test, Bounder *order, Row *rows)
{
	Sieve *sieve = palloc(sizeof(Sieve));
	double loss = scan_loss();

	*sieve = (Sieve){.hasher = hasher,
					 .table = scan->heapRelation,
					 .snapshot = scan->xs_snapshot,
					 .test = test,
					 .order = order,
					 .rows = rows};
	sieve->walk = group_walk(&hasher->meta, NULL);
	if (test)
		sieve->listed = lookup_test(test, &loss, &sieve->list);
	if (test && order)
		loss /= 2;
	if (test)
		test->loss = loss;
	if (order)
	{
		order->loss = loss;
		sieve->shares = lookup_shares(order);
	}
	if (sieve->listed || sieve->shares)
		meta_test_snapshot(hasher->index, sieve->snapshot);

	/* Under a head's lock, hashing would hold up writers and could not be cancelled. */
	if (test && !sieve->listed)
		bounder_prepare(test);
	if (order && !sieve->listed)
		bounder_prepare(order);
	return sieve;
}

/* Lower a row's bound for the order to what the directory says, unless it is NULL. */
static double
with_share(const Sieve *sieve, Slot slot, double bound)
{
	return sieve->shares && bound > 0 ? Min(bound, shares_bound(sieve->shares, slot)) : bound;
}

/* Pick the listed slots of the next group. */
static void
pick_listed(Sieve *sieve, Picks *picks)
{
	SlotList *list = &sieve->list;

	picks->group = slot_group(list->slots[0]);
	for (; list->count > 0 && slot_group(list->slots[0]) == picks->group;
		 list->slots++, list->count--)
	{
		if (slot_position(list->slots[0]) >= GROUP_ROWS)
			index_corrupted(sieve->hasher->index, "The directory lists a slot that block %u lacks.",
							picks->group);
		picks->positions[picks->count++] = slot_position(list->slots[0]);
	}
}

/* Pick the slots of a head that pass the first look. */
static void
pick_passing(Sieve *sieve, const Head *head, const Head *upcoming, Picks *picks)
{
	const float threshold = (float) sieve->test->probe.threshold;
	float bounds[GROUP_ROWS];
	int passing = 0;

	/* In most heads none does, and counting them is done in vectors. */
	bounder_first_all(sieve->test, head, upcoming, bounds);
	for (int position = 0; position < GROUP_ROWS; position++)
		passing += bounds[position] >= threshold;
	for (int position = 0; picks->count < passing; position++)
		if (bounds[position] >= threshold)
			picks->positions[picks->count++] = position;
}

/* Pick every slot.  Refining drops those that hold no row. */
static void
pick_all(Picks *picks)
{
	for (int position = 0; position < GROUP_ROWS; position++)
		picks->positions[position] = position;
	picks->count = GROUP_ROWS;
}

bool
sieve_pick(Sieve *sieve, Picks *picks, float *bounds)
{
	Relation index = sieve->hasher->index;
	const Head *upcoming;
	const Head *head;
	Buffer buffer;

	CHECK_FOR_INTERRUPTS();
	picks->count = 0;
	if (sieve->listed)
	{
		if (sieve->list.count == 0)
			return false;
		pick_listed(sieve, picks);

		/* They are few, so all of them are looked at closely at once. */
		for (int i = 0; bounds && i < picks->count; i++)
			bounds[picks->positions[i]] = INFINITY;
		return true;
	}

	buffer = group_walk_next(index, &sieve->walk, BUFFER_LOCK_SHARE);
	if (!BufferIsValid(buffer))
		return false;
	compat_test_for_old_snapshot(sieve->snapshot, index, buffer);
	picks->group = BufferGetBlockNumber(buffer);
	head = page_contents(buffer);
	upcoming = sieve->walk.left > 0 ? page_prefetch(index, sieve->walk.next) : NULL;
	if (!upcoming)
		upcoming = head;
	if (sieve->test)
		pick_passing(sieve, head, upcoming, picks);
	else
		pick_all(picks);
	if (bounds && picks->count > 0)
		bounder_first_all(sieve->order, head, upcoming, bounds);
	UnlockReleaseBuffer(buffer);

	for (int i = 0; bounds && sieve->shares && i < picks->count; i++)
	{
		int position = picks->positions[i];

		bounds[position] =
			(float) with_share(sieve, slot_at(picks->group, position), bounds[position]);
	}
	return true;
}

/* Might a live row pass the test? */
static bool
may_pass(Sieve *sieve, const Row *row, bool all_blocks)
{
	return !sieve->test || (row->kind != ROW_NULL && bounder_row(sieve->test, row, all_blocks) >=
														 sieve->test->probe.threshold);
}

/*
 * A row's bound for the order.  If it could exceed the bound from the first block, then which rows
 * come late would depend on when they were refined, and so on where the build put them.
 */
static double
order_bound(Sieve *sieve, const Row *row)
{
	double bound = bounder_row(sieve->order, row, true);

	return row->kind == ROW_SMALL ? bound : fmin(bound, bounder_row(sieve->order, row, false));
}

/* Does the table reach as far as this TID?  It may grow during a scan, but cannot shrink. */
static bool
is_within_table(Sieve *sieve, ItemPointer tid)
{
	BlockNumber block = ItemPointerGetBlockNumber(tid);

	if (!sieve->table)
		return true;
	if (block >= sieve->table_blocks)
		sieve->table_blocks = RelationGetNumberOfBlocks(sieve->table);
	return block < sieve->table_blocks;
}

/* Keep the picks that hold a row, and copy what their head has of them. */
static void
copy_live_rows(Sieve *sieve, Picks *picks)
{
	Relation index = sieve->hasher->index;
	Buffer buffer = head_read(index, picks->group, BUFFER_LOCK_SHARE);
	const Head *head = page_contents(buffer);
	int count = 0;

	compat_test_for_old_snapshot(sieve->snapshot, index, buffer);
	for (int i = 0; i < picks->count; i++)
		head_prefetch_row(head, picks->positions[i]);
	for (int i = 0; i < picks->count; i++)
	{
		int position = picks->positions[i];

		if (!row_is_live(head->kinds[position]))
			continue;
		head_check_tid(index, picks->group, head, position);
		head_get_row(head, position, &sieve->rows[count]);
		picks->positions[count++] = position;
	}
	UnlockReleaseBuffer(buffer);
	picks->count = count;
}

/* Give listed rows the first look that a walk has given the others. */
static void
keep_passing_rows(Sieve *sieve, Picks *picks)
{
	int count = 0;

	for (int i = 0; i < picks->count; i++)
	{
		if (!may_pass(sieve, &sieve->rows[i], false))
			continue;
		memmove(&sieve->rows[count], &sieve->rows[i], offsetof(Row, blocks) + sizeof(SketchChunk));
		picks->positions[count++] = picks->positions[i];
	}
	picks->count = count;
}

int
sieve_refine(Sieve *sieve, Picks *picks, Survivor *survivors)
{
	Relation index = sieve->hasher->index;
	Row *rows = sieve->rows;
	int survivor_count = 0;

	if (picks->count == 0)
		return 0;
	copy_live_rows(sieve, picks);
	if (sieve->listed)
		keep_passing_rows(sieve, picks);
	group_read_rest(index, &sieve->hasher->meta.layout, picks->group, picks->positions, rows,
					picks->count);
	for (int i = 0; i < picks->count; i++)
	{
		Survivor survivor = {rows[i].tid, rows[i].kind, NO_SIMILARITY};

		if (!may_pass(sieve, &rows[i], true))
			continue;
		if (!is_within_table(sieve, &survivor.tid))
			index_corrupted(index, "Block %u has a TID beyond the table's end.", picks->group);
		if (sieve->order)
			survivor.bound = with_share(sieve, slot_at(picks->group, picks->positions[i]),
										order_bound(sieve, &rows[i]));
		survivors[survivor_count++] = survivor;
	}
	return survivor_count;
}
