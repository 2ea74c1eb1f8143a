/*
 * items.c
 *		Collapsing and ordering the rows of a join.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/bisect.h"
#include "input/items.h"

/* A row, with all that orders it. */
typedef struct SortRow
{
	Scale scale;
	uint64 hash;
	uint32 block_id;
	ValueNumber value;
	RowNumber row;
} SortRow;

#define ORDER_BY(field)                                                                            \
	if (a->field != b->field)                                                                      \
	return a->field < b->field ? -1 : 1

static inline int
compare_rows(const SortRow *a, const SortRow *b)
{
	ORDER_BY(block_id);
	ORDER_BY(scale.size);
	ORDER_BY(scale.radius);
	ORDER_BY(hash);
	ORDER_BY(value);
	ORDER_BY(row);
	return 0;
}

#define ST_SORT sort_rows
#define ST_ELEMENT_TYPE SortRow
#define ST_COMPARE(a, b) compare_rows(a, b)
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

/* What items are made of: an array of one kind or the other, by value number. */
typedef struct ItemSource
{
	bool has_values;
	const Value *values;
	const Outline *outlines;
} ItemSource;

static inline Outline
outline_at(ItemSource source, uint32 number)
{
	if (!source.has_values)
		return source.outlines[number];
	return (Outline){source.values[number].scale, source.values[number].hash};
}

static inline Outline
item_outline(const Items *items, uint32 item)
{
	if (items->outlines)
		return items->outlines[item];
	return (Outline){items->values[item].scale, items->values[item].hash};
}

/* Append the items of one side. */
static void
add_side(Items *items, ItemSource source, int side)
{
	const RowRange range = items->rows->sides[side];
	SortRow *rows = host_alloc(range_rows(range) * sizeof(SortRow));
	uint32 end = items->row_starts[items->count];
	uint32 count = 0;

	for (RowNumber row = range.first; row < range.end; row++)
	{
		const LoadedRow *loaded = &items->rows->at[row];
		Outline outline;

		CHECK_FOR_INTERRUPTS();
		Assert(loaded->side == side);
		if (loaded->value == NO_VALUE)
			continue;
		outline = outline_at(source, loaded->value);
		rows[count++] =
			(SortRow){outline.scale, outline.hash, loaded->block_id, loaded->value, row};
	}
	sort_rows(rows, count);
	for (uint32 i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (i == 0 || rows[i].value != rows[i - 1].value ||
			rows[i].block_id != rows[i - 1].block_id)
		{
			if (source.has_values)
				items->values[items->count] = source.values[rows[i].value];
			else
				items->outlines[items->count] = source.outlines[rows[i].value];
			items->block_ids[items->count++] = rows[i].block_id;
		}
		items->row_numbers[end++] = rows[i].row;
		items->row_starts[items->count] = end;
	}
	pfree(rows);
}

/* The first target that has a later block_id, or this one and a larger size. */
static ItemNumber
first_target_above(const Items *items, uint32 block_id, double size)
{
	ItemNumber first = 0;

	BISECT(first, items->targets.count,
		   items->block_ids[middle] != block_id ? items->block_ids[middle] > block_id
												: item_outline(items, middle).scale.size > size);
	return first;
}

Span
window_sizes(const Measure *measure, double threshold, double size)
{
	Span sizes = measure->first_sizes(threshold, size);

	return (Span){sizes.low * (1 - MEASURE_SLACK), sizes.high * (1 + MEASURE_SLACK)};
}

static void
find_windows(Items *items)
{
	Window window = {0};

	items->pair_count = 0;
	for (uint32 i = 0; i < items->probes.count; i++)
	{
		uint32 probe = items->probes.numbers[i];
		uint32 block_id = items->block_ids[probe];
		Outline outline = item_outline(items, probe);

		CHECK_FOR_INTERRUPTS();
		if (i == 0 || block_id != items->block_ids[probe - 1] ||
			outline.scale.size != item_outline(items, probe - 1).scale.size)
		{
			Span sizes = window_sizes(items->measure, items->threshold, outline.scale.size);

			window.first = first_target_above(items, block_id, sizes.low);
			window.end = Max(window.first, first_target_above(items, block_id, sizes.high));
		}
		items->windows[probe] = window;
		if (items->one_direction)
			items->windows[probe].end = Max(window.first, Min(window.end, probe - items->mirror));
		if (!share_holds(items->share, outline.hash))
			items->windows[probe].end = window.first;
		items->pair_count += items->windows[probe].end - window.first;
	}
}

void
items_set_threshold(Items *items, double threshold)
{
	items->threshold = threshold;
	find_windows(items);
}

void
items_set_share(Items *items, PairShare share)
{
	Assert(items->share.shards == 1 && items->share.stripes == 1);
	Assert(share.shard < share.shards && share.stripe < share.stripes);
	items->share = share;
	if (share.shards > 1 || share.stripes > 1)
		find_windows(items);
}

/* Divide the items into classes. */
static void
find_classes(Items *items, const Grid *grid)
{
	items->classes = host_alloc(items->count);
	if (grid)
		items->grid = *grid;
	else if (items->count > 0)
	{
		ScaleRange all = {item_outline(items, 0).scale, item_outline(items, 0).scale};

		for (uint32 item = 0; item < items->count; item++)
			scale_range_widen(&all, item_outline(items, item).scale);
		grid_begin(&items->grid, all);
	}
	for (uint32 item = 0; item < items->count; item++)
	{
		Scale scale = item_outline(items, item).scale;

		CHECK_FOR_INTERRUPTS();
		items->classes[item] = grid ? grid_class(grid, scale) : grid_add(&items->grid, scale);
	}
}

/* No items yet. */
static Items *
items_begin(const RowList *rows, const Measure *measure)
{
	Items *items = palloc0(sizeof(Items));

	items->rows = rows;
	items->measure = measure;
	items->share = WHOLE_SHARE;
	items->self_join = rows->side_count == 1;
	items->one_direction = items->self_join && measure->kind != MEASURE_CONTAINMENT;
	return items;
}

/* The numbers from 0 up to end. */
static uint32 *
count_up(size_t end)
{
	uint32 *numbers = host_alloc(end * sizeof(uint32));

	for (size_t i = 0; i < end; i++)
		numbers[i] = i;
	return numbers;
}

/* Give items their values or outlines, their rows, and the lists of targets and probes. */
static void
add_sides(Items *items, ItemSource source, bool asymmetric)
{
	bool mirrored = items->self_join && asymmetric;
	size_t rows = (size_t) items->rows->count * (mirrored ? 2 : 1);
	uint32 target_count;
	ItemNumber *numbers;

	if (source.has_values)
		items->values = host_alloc(rows * sizeof(Value));
	else
		items->outlines = host_alloc(rows * sizeof(Outline));
	items->block_ids = host_alloc(rows * sizeof(BlockingId));
	items->row_numbers = host_alloc(rows * sizeof(RowNumber));
	items->row_starts = host_alloc((rows + 1) * sizeof(uint32));
	items->row_starts[0] = 0;
	add_side(items, source, 0);
	target_count = items->count;
	items->mirror = mirrored ? target_count : 0;
	if (!items->self_join || mirrored)
		add_side(items, source, items->rows->side_count - 1);

	numbers = count_up(items->count);
	items->all = (ItemList){numbers, items->count};
	items->targets = (ItemList){numbers, target_count};
	items->probes = items->self_join && !mirrored
						? items->all
						: (ItemList){numbers + target_count, items->count - target_count};
}

/* Then find their windows, classes and parts. */
static Items *
items_end(Items *items, double threshold, const Grid *grid)
{
	items->windows = host_alloc_zero(items->count * sizeof(Window));
	items_set_threshold(items, threshold);
	find_classes(items, grid);
	if (items->rows->has_parts)
		items->parts = host_alloc(items->count);
	for (uint32 item = 0; items->parts && item < items->count; item++)
		items->parts[item] = items->rows->at[item_first_row(items, item)].part;
	return items;
}

Items *
items_create(const RowList *rows, Store *store, double threshold, bool asymmetric, const Grid *grid)
{
	Items *items = items_begin(rows, store->measure);

	add_sides(items, (ItemSource){.has_values = true, .values = store->values}, asymmetric);
	pfree(store->values);
	store->values = NULL;
	return items_end(items, threshold, grid);
}

Items *
items_of_outlines(const RowList *rows, const Outline *outlines, const Measure *measure,
				  double threshold, const Grid *grid)
{
	Items *items = items_begin(rows, measure);

	add_sides(items, (ItemSource){.outlines = outlines}, false);
	return items_end(items, threshold, grid);
}

Items *
items_as_loaded(const RowList *rows, Store *store, const Grid *grid)
{
	Items *items = items_begin(rows, store->measure);

	Assert(store->count == rows->count);
	items->count = rows->count;
	items->values = store->values;
	items->row_numbers = items->row_starts = count_up(items->count + 1);
	items->all = items->targets = items->probes = (ItemList){items->row_numbers, items->count};
	find_classes(items, grid);
	return items;
}

ItemList
items_in_part(const Items *items, ItemList list, int part, Scratch *space)
{
	uint32 *numbers = scratch_of(space, list.count * sizeof(uint32));
	uint32 count = 0;

	for (uint32 i = 0; i < list.count; i++)
		if (items->parts[list.numbers[i]] == part)
			numbers[count++] = list.numbers[i];
	return (ItemList){numbers, count};
}

Content
item_content(const Items *items, Store *store, uint32 item)
{
	Content content;

	Assert(items->values != NULL);
	store->methods->content(store, &items->values[item], &content);
	content.is_second = item >= items->targets.count;
	return content;
}

double
items_duplicate_pairs(const Items *items)
{
	double pairs = 0;

	for (uint32 item = 0; items->self_join && item < items->targets.count; item++)
		pairs += item_rows(items, item) * (item_rows(items, item) - 1.0);
	return items->one_direction ? pairs / 2 : pairs;
}

uint32
item_list_find(ItemList list, uint32 number)
{
	uint32 first = 0;

	BISECT(first, list.count, list.numbers[middle] >= number);
	return first;
}

ItemList
item_list_within(ItemList list, Window window)
{
	uint32 first = item_list_find(list, window.first);
	uint32 end = item_list_find(list, window.end);

	return (ItemList){list.numbers + first, end > first ? end - first : 0};
}
