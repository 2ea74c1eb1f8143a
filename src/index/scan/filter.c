/*
 * filter.c
 *		Passing the rows of an index through a scan's predicate, and bounding them for its order.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "compat.h"
#include "index/scan/filter.h"
#include "base/prefetch.h"

#define PREFETCHED_PICKS 32

/*
 * The rows that filter_refine() is looking at.  It calls nothing that could scan an index
 * meanwhile, so all scans share them, which counts where there are many partitions.
 */
static IndexRow rows[SEGMENT_ROWS];

/* Begin with the stripes, if they can serve both the predicate and the order. */
static void
start_stripes(ScanFilter *filter)
{
	const Meta *meta = &filter->state->meta;

	if (meta->stripes.count == 0)
		return;
	filter->predicate_stripes = filter->predicate ? stripe_scan_create(filter->predicate) : NULL;
	filter->order_stripes = filter->order ? stripe_scan_create(filter->order) : NULL;
	if (filter->order ? !filter->order_stripes || (filter->predicate && !filter->predicate_stripes)
					  : !filter->predicate_stripes)
		return;
	filter->walk = segment_walk_unstriped(meta);
	filter->stripes_left = meta->stripes.count;
	filter->next_stripe = meta->stripes.first;
	filter->map = palloc(sizeof(StripeMap));
	if (filter->predicate)
	{
		filter->predicate_grades = palloc(STRIPE_ROWS);
		filter->least_grade =
			grade_needed(&filter->predicate_stripes->counts, filter->predicate->query.threshold);
	}

	/* In one piece, malloc() keeps it for the next search, which then has no page faults. */
	if (filter->order)
		filter->order_grades = host_alloc((meta->stripes.count + (size_t) 1) * STRIPE_ROWS);
}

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
	if (!filter->listed)
		start_stripes(filter);
}

static double
head_cost(const ScanFilter *filter)
{
	double cost = filter->shares ? COST_ENTRY : 0;

	if (filter->predicate)
		cost += query_first_look_cost(filter->predicate);
	if (filter->order)
		cost += query_first_look_cost(filter->order);
	return cost * SEGMENT_ROWS;
}

static double
stripe_cost(const ScanFilter *filter)
{
	return (filter->predicate ? stripe_scan_cost(filter->predicate_stripes) : 0) +
		   (filter->order ? stripe_scan_cost(filter->order_stripes) : 0);
}

double
filter_walk_cost(const ScanFilter *filter)
{
	if (filter->listed)
		return 0;
	return filter->walk.left * head_cost(filter) +
		   (filter->stripes_left > 0 ? filter->stripes_left * stripe_cost(filter) : 0);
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

/* Take the first look at a head, and release it.  Given codes, look only at the special slots. */
static void
look_at_head(ScanFilter *filter, Buffer buffer, BlockNumber next, const uint8 *codes,
			 SegmentLook *look)
{
	Relation index = filter->state->index;
	SlotBatch *batch = &look->picked;
	const Head *head = page_contents(buffer);
	const Head *upcoming = page_prefetch(index, next);
	int kept = 0;

	compat_test_for_old_snapshot(filter->snapshot, index, buffer);
	batch->segment = BufferGetBlockNumber(buffer);
	if (!upcoming)
		upcoming = head;
	if (filter->predicate)
		pick_passing(filter, head, upcoming, batch);
	else
		pick_all(batch);
	for (int i = 0; codes && i < batch->count; i++)
		if (codes[batch->positions[i]] > MAX_COUNTED_SIZE)
			batch->positions[kept++] = batch->positions[i];
	if (codes)
		batch->count = kept;
	if (filter->order && batch->count > 0)
		bound_head(filter->order, head, upcoming, look->bounds);
	UnlockReleaseBuffer(buffer);

	for (int i = 0; filter->shares && i < batch->count; i++)
	{
		int position = batch->positions[i];

		look->bounds[position] =
			(float) with_share(filter, slot_at(batch->segment, position), look->bounds[position]);
	}
}

void
filter_look_at_special(ScanFilter *filter, BlockNumber segment, const uint8 *codes,
					   SegmentLook *look)
{
	look->grades = NULL;
	look->picked.count = 0;
	if (meter_allows(filter->meter, head_cost(filter)))
		look_at_head(filter, head_read(filter->state->index, segment, BUFFER_LOCK_SHARE),
					 InvalidBlockNumber, codes, look);
}

/* Pick the bitmaps of a stripe's segment that may pass the predicate. */
static void
pick_counted(const ScanFilter *filter, size_t first, SlotBatch *batch)
{
	const uint8 *grades = filter->predicate_grades + first;

	if (filter->any_may_pass && grades_best(grades, SEGMENT_ROWS) >= filter->least_grade)
		batch->count =
			(int) grades_pick(grades, SEGMENT_ROWS, filter->least_grade, batch->positions);
}

/* Start fetching the first few rows of the stripe that may pass. */
static void
prefetch_picks(const ScanFilter *filter)
{
	for (int number = 0, left = PREFETCHED_PICKS; number < STRIPE_SEGMENTS && left > 0; number++)
	{
		SlotBatch batch;

		batch.count = 0;
		pick_counted(filter, (size_t) number * SEGMENT_ROWS, &batch);
		if (batch.count > 0)
			segment_prefetch_rows(filter->state->index, &filter->state->meta.layout,
								  filter->map->segments[number], batch.positions,
								  Min(left, batch.count));
		left -= batch.count;
	}
}

/* Read the next stripe's map and then its columns.  In the other order, they might not agree. */
static bool
enter_stripe(ScanFilter *filter)
{
	Relation index = filter->state->index;
	const void *next_map;
	Buffer buffer;

	if (!meter_allows(filter->meter, stripe_cost(filter)))
		return false;
	buffer = stripe_read(index, filter->next_stripe, BUFFER_LOCK_SHARE);
	compat_test_for_old_snapshot(filter->snapshot, index, buffer);
	memcpy(filter->map, page_contents(buffer), sizeof(StripeMap));
	UnlockReleaseBuffer(buffer);
	filter->next_stripe = filter->map->next;
	filter->stripes_left--;
	filter->segments_left = STRIPE_SEGMENTS;

	next_map = page_prefetch(index, filter->next_stripe);
	if (filter->map->is_usable && filter->predicate)
		filter->any_may_pass =
			stripe_scan_grade(filter->predicate_stripes, filter->map,
							  filter->predicate->query.threshold, filter->predicate_grades);
	if (filter->map->is_usable && filter->order)
	{
		filter->order_grades += STRIPE_ROWS;
		stripe_scan_grade(filter->order_stripes, filter->map, 0, filter->order_grades);
	}
	else if (filter->map->is_usable && filter->any_may_pass)
		prefetch_picks(filter);
	if (next_map)
		prefetch_bytes(next_map, offsetof(StripeMap, codes));
	return true;
}

/* Leave a segment's grades only to the special slots and to those that are picked. */
static void
forget_unpicked(const SlotBatch *batch, uint8 *codes)
{
	for (int position = 0, next = 0; position < SEGMENT_ROWS; position++)
	{
		if (next < batch->count && batch->positions[next] == position)
			next++;
		else if (codes[position] <= MAX_COUNTED_SIZE)
			codes[position] = CODE_NONE;
	}
}

/* Add the slots of a batch to those of another.  They have none in common. */
static void
merge_picks(SlotBatch *batch, const SlotBatch *more)
{
	int own = batch->count;

	batch->count += more->count;
	for (int other = more->count, place = batch->count; other > 0;)
		batch->positions[--place] =
			own > 0 && batch->positions[own - 1] > more->positions[other - 1]
				? batch->positions[--own]
				: more->positions[--other];
}

static void
look_in_stripe(ScanFilter *filter, SegmentLook *look)
{
	StripeMap *map = filter->map;
	const int number = STRIPE_SEGMENTS - filter->segments_left--;
	const size_t first = (size_t) number * SEGMENT_ROWS;
	uint8 special = map->special[number];
	SlotBatch *batch = &look->picked;

	batch->segment = map->segments[number];
	if (!map->is_usable)
	{
		if (meter_allows(filter->meter, head_cost(filter)))
			look_at_head(filter, head_read(filter->state->index, batch->segment, BUFFER_LOCK_SHARE),
						 filter->segments_left > 0 ? map->segments[number + 1] : InvalidBlockNumber,
						 NULL, look);
		return;
	}
	if (filter->predicate)
	{
		pick_counted(filter, first, batch);
		if (special != 0 && stripe_scan_special(filter->predicate_stripes, special) <
								filter->predicate->query.threshold)
			special = 0;
	}
	if (filter->order && (!filter->predicate || batch->count > 0 || special != 0))
	{
		look->grades = filter->order_grades + first;
		look->special = special;
		if (filter->predicate)
			forget_unpicked(batch, look->grades);
	}
	else if (special != 0)
	{
		SlotBatch counted = *batch;

		filter_look_at_special(filter, counted.segment, map->codes + first, look);
		merge_picks(batch, &counted);
	}
}

bool
filter_next_look(ScanFilter *filter, SegmentLook *look)
{
	SlotBatch *batch = &look->picked;
	Buffer buffer;

	CHECK_FOR_INTERRUPTS();
	batch->count = 0;
	look->grades = NULL;
	if (filter->listed)
	{
		if (filter->list.count == 0)
			return false;
		pick_listed(filter, batch);

		/* They are few, so all of them are looked at closely at once. */
		for (int i = 0; i < batch->count; i++)
			look->bounds[batch->positions[i]] = INFINITY;
		return true;
	}
	if (filter->segments_left == 0 && filter->stripes_left > 0 && !enter_stripe(filter))
		return false;
	if (filter->segments_left > 0)
	{
		look_in_stripe(filter, look);
		return true;
	}
	if (filter->walk.left == 0 || !meter_allows(filter->meter, head_cost(filter)))
		return false;
	buffer = segment_walk_next(filter->state->index, &filter->walk, BUFFER_LOCK_SHARE);
	look_at_head(filter, buffer, filter->walk.left > 0 ? filter->walk.next : InvalidBlockNumber,
				 NULL, look);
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
		SegmentLook look;

		if (!filter_next_look(filter, &look))
			return false;
		filter->candidate_count = filter_refine(filter, &look.picked, filter->candidates);
		filter->next_candidate = 0;
	}
	*tid = filter->candidates[filter->next_candidate++].tid;
	return true;
}
