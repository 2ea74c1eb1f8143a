/*
 * filter.c
 *		Passing the rows of an index through a scan's predicate, and bounding them for its order.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "compat.h"
#include "index/scan/filter.h"

/*
 * The rows that filter_refine() is looking at.  It calls nothing that could scan an index
 * meanwhile, so all scans share them, which counts where there are many partitions.
 */
static IndexRow rows[SEGMENT_ROWS];

void
filter_start(ScanFilter *filter)
{
	QueryBounds *predicate = filter->predicate;
	QueryBounds *order = filter->order;

	filter->walk = segment_walk(&filter->state->meta, NULL);
	if (predicate)
		filter->listed = lookup_predicate(predicate, filter->meter, &filter->list);
	if (predicate && order && predicate->query.near_certain && !order->query.near_certain)
		order->miss_probability = Max(0, order->miss_probability - predicate->miss_probability);
	else if (predicate && order)
	{
		order->miss_probability = Min(order->miss_probability, predicate->miss_probability / 2);
		predicate->miss_probability -= order->miss_probability;
	}
	if (order)
		filter->shares = lookup_shares(order, filter->meter);
	if (filter->listed || filter->shares)
		meta_test_snapshot(filter->state->index, filter->snapshot);

	/* Under a head's lock, hashing would hold up writers and could not be cancelled. */
	if (predicate && !filter->listed)
		query_bounds_prepare(predicate);
	if (order && !filter->listed)
		query_bounds_prepare(order);
}

double
filter_walk_cost(const ScanFilter *filter, uint32 segments)
{
	double cost = filter->shares ? COST_ENTRY : 0;

	if (filter->listed)
		return 0;
	if (filter->predicate)
		cost += query_first_look_cost(filter->predicate);
	if (filter->order)
		cost += query_first_look_cost(filter->order);
	return cost * segments * SEGMENT_ROWS;
}

/* Lower a row's bound for the order to what the directory says, unless it is NULL. */
static double
with_share(const ScanFilter *filter, Slot slot, double bound)
{
	return filter->shares && bound > 0 && !isinf(bound)
			   ? Min(bound, shares_bound(filter->shares, slot))
			   : bound;
}

/* Pick the listed slots of the next segment. */
static void
pick_listed(ScanFilter *filter, SlotBatch *batch)
{
	SlotList *list = &filter->list;

	batch->segment = slot_segment(list->slots[0]);
	for (; list->count > 0 && slot_segment(list->slots[0]) == batch->segment;
		 list->slots++, list->count--)
	{
		if (slot_position(list->slots[0]) >= SEGMENT_ROWS)
			index_corrupted(filter->state->index, "The directory lists a slot that block %u lacks.",
							batch->segment);
		batch->positions[batch->count++] = slot_position(list->slots[0]);
	}
}

/* Pick the slots of a head that pass the first look. */
static void
pick_passing(ScanFilter *filter, const Head *head, const Head *upcoming, SlotBatch *batch)
{
	const float threshold = (float) filter->predicate->query.threshold;
	float bounds[SEGMENT_ROWS];
	int passing = 0;

	/* In most heads none does, and counting them is done in vectors. */
	bound_head(filter->predicate, head, upcoming, bounds);
	for (int position = 0; position < SEGMENT_ROWS; position++)
		passing += bounds[position] >= threshold;
	for (int position = 0; batch->count < passing; position++)
		if (bounds[position] >= threshold)
			batch->positions[batch->count++] = position;
}

/* Pick every slot.  Refining drops those that hold no row. */
static void
pick_all(SlotBatch *batch)
{
	for (int position = 0; position < SEGMENT_ROWS; position++)
		batch->positions[position] = position;
	batch->count = SEGMENT_ROWS;
}

bool
filter_next_batch(ScanFilter *filter, SlotBatch *batch, float *bounds)
{
	Relation index = filter->state->index;
	const Head *upcoming;
	const Head *head;
	Buffer buffer;

	CHECK_FOR_INTERRUPTS();
	batch->count = 0;
	if (filter->listed)
	{
		if (filter->list.count == 0)
			return false;
		pick_listed(filter, batch);

		/* They are few, so all of them are looked at closely at once. */
		for (int i = 0; bounds && i < batch->count; i++)
			bounds[batch->positions[i]] = INFINITY;
		return true;
	}

	buffer = segment_walk_next(index, &filter->walk, BUFFER_LOCK_SHARE);
	if (!BufferIsValid(buffer))
		return false;
	compat_test_for_old_snapshot(filter->snapshot, index, buffer);
	batch->segment = BufferGetBlockNumber(buffer);
	head = page_contents(buffer);
	upcoming = filter->walk.left > 0 ? page_prefetch(index, filter->walk.next) : NULL;
	if (!upcoming)
		upcoming = head;
	if (filter->predicate)
		pick_passing(filter, head, upcoming, batch);
	else
		pick_all(batch);
	if (bounds && batch->count > 0)
		bound_head(filter->order, head, upcoming, bounds);
	UnlockReleaseBuffer(buffer);

	for (int i = 0; bounds && filter->shares && i < batch->count; i++)
	{
		int position = batch->positions[i];

		bounds[position] =
			(float) with_share(filter, slot_at(batch->segment, position), bounds[position]);
	}
	return true;
}

/* Might a live row pass the predicate? */
static bool
may_pass(ScanFilter *filter, const IndexRow *row, bool all_chunks)
{
	return !filter->predicate ||
		   (row->kind != ROW_NULL &&
			bound_row(filter->predicate, row, all_chunks) >= filter->predicate->query.threshold);
}

/*
 * A row's bound for the order.  If it could exceed the bound from the first chunk, then which rows
 * are missed would depend on when they were refined, and so on where the build put them.
 */
static double
order_bound(ScanFilter *filter, const IndexRow *row)
{
	double bound = bound_row(filter->order, row, true);

	return row->kind == ROW_BITMAP ? bound : fmin(bound, bound_row(filter->order, row, false));
}

/* Does the table reach as far as this TID?  It may grow during a scan, but cannot shrink. */
static bool
is_within_table(ScanFilter *filter, ItemPointer tid)
{
	BlockNumber block = ItemPointerGetBlockNumber(tid);

	if (!filter->table)
		return true;
	if (block >= filter->table_blocks)
		filter->table_blocks = RelationGetNumberOfBlocks(filter->table);
	return block < filter->table_blocks;
}

/* Keep the picks that hold a row, and copy what their head has of them. */
static void
copy_live_rows(ScanFilter *filter, SlotBatch *batch)
{
	Relation index = filter->state->index;
	Buffer buffer = head_read(index, batch->segment, BUFFER_LOCK_SHARE);
	const Head *head = page_contents(buffer);
	int count = 0;

	compat_test_for_old_snapshot(filter->snapshot, index, buffer);
	for (int i = 0; i < batch->count; i++)
		head_prefetch_row(head, batch->positions[i]);
	for (int i = 0; i < batch->count; i++)
	{
		int position = batch->positions[i];

		if (!row_is_live(head->kinds[position]))
			continue;
		head_check_tid(index, batch->segment, head, position);
		head_get_row(head, position, &rows[count]);
		batch->positions[count++] = position;
	}
	UnlockReleaseBuffer(buffer);
	batch->count = count;
}

/* Give listed rows the first look that a walk has given the others. */
static void
keep_passing_rows(ScanFilter *filter, SlotBatch *batch)
{
	int count = 0;

	for (int i = 0; i < batch->count; i++)
	{
		if (!may_pass(filter, &rows[i], false))
			continue;
		memmove(&rows[count], &rows[i], offsetof(IndexRow, chunks) + sizeof(SketchChunk));
		batch->positions[count++] = batch->positions[i];
	}
	batch->count = count;
}

int
filter_refine(ScanFilter *filter, SlotBatch *batch, Candidate *candidates)
{
	Relation index = filter->state->index;
	int candidate_count = 0;

	if (batch->count == 0 ||
		!meter_allows(filter->meter, COST_SEGMENT_VISIT + batch->count * COST_FURTHER_CHUNK *
															  filter->state->meta.layout.chunks))
		return 0;
	copy_live_rows(filter, batch);
	if (filter->listed)
		keep_passing_rows(filter, batch);
	segment_read_rest(index, &filter->state->meta.layout, batch->segment, batch->positions, rows,
					  batch->count);
	for (int i = 0; i < batch->count; i++)
	{
		Candidate candidate = {rows[i].tid, NO_SIMILARITY};

		if (!may_pass(filter, &rows[i], true))
			continue;
		if (!is_within_table(filter, &candidate.tid))
			index_corrupted(index, "Block %u has a TID beyond the table's end.", batch->segment);
		if (filter->order)
			candidate.bound = with_share(filter, slot_at(batch->segment, batch->positions[i]),
										 order_bound(filter, &rows[i]));
		candidates[candidate_count++] = candidate;
	}
	return candidate_count;
}

bool
filter_next_row(ScanFilter *filter, ItemPointer tid)
{
	Assert(!filter->order);
	while (filter->next_candidate == filter->candidate_count)
	{
		SlotBatch batch;

		if (!meter_allows(filter->meter, filter_walk_cost(filter, 1)) ||
			!filter_next_batch(filter, &batch, NULL))
			return false;
		filter->candidate_count = filter_refine(filter, &batch, filter->candidates);
		filter->next_candidate = 0;
	}
	*tid = filter->candidates[filter->next_candidate++].tid;
	return true;
}
