/*
 * items.c
 *		Collapsing and ordering the rows of a join.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "input/items.h"

/* A row, with all that orders it. */
typedef struct SortRow
{
	Scale scale;
	uint64 hash;
	uint32 block_id;
	uint32 value;
	uint32 row;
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

/* Append the items of one side. */
static void
add_side(Items *items, const Input *input, const Side *side)
{
	const Value *values = input->store->values;
	SortRow *rows = host_alloc((side->end_row - side->first_row) * sizeof(SortRow));
	uint32 member = items->first_member[items->count];
	uint32 count = 0;

	for (uint32 row = side->first_row; row < side->end_row; row++)
	{
		uint32 value = input->rows[row].value;

		CHECK_FOR_INTERRUPTS();
		if (value != NO_VALUE)
			rows[count++] = (SortRow){values[value].scale, values[value].hash,
									  input->rows[row].block_id, value, row};
	}
	sort_rows(rows, count);
	for (uint32 i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (i == 0 || rows[i].value != rows[i - 1].value ||
			rows[i].block_id != rows[i - 1].block_id)
		{
			items->values[items->count] = values[rows[i].value];
			items->block_ids[items->count++] = rows[i].block_id;
		}
		items->members[member++] = rows[i].row;
		items->first_member[items->count] = member;
	}
	pfree(rows);
}

/* The first target that is in a later block, or in this one and larger than this size. */
static uint32
first_target_above(const Items *items, uint32 block_id, double size)
{
	uint32 low = 0;
	uint32 high = items->targets.count;

	while (low < high)
	{
		uint32 middle = low + (high - low) / 2;

		if (items->block_ids[middle] != block_id ? items->block_ids[middle] > block_id
												 : items->values[middle].scale.size > size)
			high = middle;
		else
			low = middle + 1;
	}
	return low;
}

Span
window_sizes(const Measure *measure, double threshold, double size)
{
	Span sizes = measure->first_sizes(threshold, size);

	return (Span){sizes.low * (1 - MEASURE_SLACK), sizes.high * (1 + MEASURE_SLACK)};
}

void
items_find_windows(Items *items, const Measure *measure, double threshold)
{
	Window window = {0};

	items->pair_count = 0;
	for (uint32 i = 0; i < items->probes.count; i++)
	{
		uint32 probe = items->probes.numbers[i];
		uint32 block_id = items->block_ids[probe];
		double size = items->values[probe].scale.size;

		CHECK_FOR_INTERRUPTS();
		if (i == 0 || block_id != items->block_ids[probe - 1] ||
			size != items->values[probe - 1].scale.size)
		{
			Span sizes = window_sizes(measure, threshold, size);

			window.first = first_target_above(items, block_id, sizes.low);
			window.end = Max(window.first, first_target_above(items, block_id, sizes.high));
		}
		items->windows[probe] = window;
		if (items->one_direction)
			items->windows[probe].end = Max(window.first, Min(window.end, probe - items->mirror));
		if (!share_holds(items->share, items->values[probe].hash))
			items->windows[probe].end = window.first;
		items->pair_count += items->windows[probe].end - window.first;
	}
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
		ScaleRange all = {items->values[0].scale, items->values[0].scale};

		for (uint32 item = 0; item < items->count; item++)
			scale_range_widen(&all, items->values[item].scale);
		grid_begin(&items->grid, all);
	}
	for (uint32 item = 0; item < items->count; item++)
	{
		Scale scale = items->values[item].scale;

		CHECK_FOR_INTERRUPTS();
		items->classes[item] = grid ? grid_class(grid, scale) : grid_add(&items->grid, scale);
	}
}

/* No items yet. */
static Items *
items_begin(const Input *input)
{
	Items *items = palloc0(sizeof(Items));

	items->input = input;
	items->share = WHOLE_SHARE;
	items->self_join = input->side_count == 1;
	items->one_direction = items->self_join && input->store->measure->kind != MEASURE_CONTAINMENT;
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

Items *
items_create(Input *input, double threshold, bool asymmetric, const Grid *grid)
{
	Items *items = items_begin(input);
	bool mirrored = items->self_join && asymmetric;
	size_t rows = (size_t) input->row_count * (mirrored ? 2 : 1);
	uint32 target_count;
	uint32 *numbers;

	items->values = host_alloc(rows * sizeof(Value));
	items->block_ids = host_alloc(rows * sizeof(uint32));
	items->members = host_alloc(rows * sizeof(uint32));
	items->first_member = host_alloc((rows + 1) * sizeof(uint32));
	items->first_member[0] = 0;
	add_side(items, input, &input->sides[0]);
	target_count = items->count;
	items->mirror = mirrored ? target_count : 0;
	if (!items->self_join || mirrored)
		add_side(items, input, &input->sides[input->side_count - 1]);
	pfree(input->store->values);
	input->store->values = NULL;

	numbers = count_up(items->count);
	items->all = (ItemList){numbers, items->count};
	items->targets = (ItemList){numbers, target_count};
	items->probes = items->self_join && !mirrored
						? items->all
						: (ItemList){numbers + target_count, items->count - target_count};
	items->windows = host_alloc_zero(items->count * sizeof(Window));
	items_find_windows(items, input->store->measure, threshold);
	find_classes(items, grid);
	if (input->has_parts)
		items->parts = host_alloc(items->count);
	for (uint32 item = 0; items->parts && item < items->count; item++)
		items->parts[item] = input->rows[item_first_row(items, item)].part;
	return items;
}

Items *
items_as_loaded(Input *input, const Grid *grid)
{
	Items *items = items_begin(input);

	Assert(input->store->count == input->row_count);
	items->count = input->row_count;
	items->values = input->store->values;
	items->members = items->first_member = count_up(items->count + 1);
	items->all = items->targets = items->probes = (ItemList){items->members, items->count};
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
	uint32 low = 0;
	uint32 high = list.count;

	while (low < high)
	{
		uint32 middle = low + (high - low) / 2;

		if (list.numbers[middle] >= number)
			high = middle;
		else
			low = middle + 1;
	}
	return low;
}

ItemList
item_list_within(ItemList list, Window window)
{
	uint32 first = item_list_find(list, window.first);
	uint32 end = item_list_find(list, window.end);

	return (ItemList){list.numbers + first, end > first ? end - first : 0};
}
