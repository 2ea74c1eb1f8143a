/*
 * items.c
 *		Collapsing and ordering the rows of a join.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "join/items.h"

/* A class spans at least this part of a doubling in size, and this much of a radius. */
#define CLASS_OCTAVES (1.0 / 16)
#define CLASS_RADIUS 0.005

/* How finely radii are divided, if sizes do not vary and if they do. */
#define RADIUS_STEPS_ALONE 48
#define RADIUS_STEPS_WITH_SIZES 6

/* A row, with all that orders it. */
typedef struct SortRow
{
	Scale scale;
	uint64 hash;
	uint32 block;
	uint32 value;
	uint32 row;
} SortRow;

#define ORDER_BY(field)                                                                            \
	if (a->field != b->field)                                                                      \
	return a->field < b->field ? -1 : 1

static inline int
compare_rows(const SortRow *a, const SortRow *b)
{
	ORDER_BY(block);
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
		uint32 value = input->values[row];

		CHECK_FOR_INTERRUPTS();
		if (value != NO_VALUE)
			rows[count++] = (SortRow){values[value].scale, values[value].hash,
									  input->blocks ? input->blocks[row] : 0, value, row};
	}
	sort_rows(rows, count);
	for (uint32 i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (i == 0 || rows[i].value != rows[i - 1].value || rows[i].block != rows[i - 1].block)
		{
			items->values[items->count] = values[rows[i].value];
			items->blocks[items->count++] = rows[i].block;
		}
		items->members[member++] = rows[i].row;
		items->first_member[items->count] = member;
	}
	pfree(rows);
}

/* The first target that is in a later block, or in this one and larger than this size. */
static uint32
first_target_above(const Items *items, uint32 block, double size)
{
	uint32 low = 0;
	uint32 high = items->targets.count;

	while (low < high)
	{
		uint32 middle = low + (high - low) / 2;

		if (items->blocks[middle] != block ? items->blocks[middle] > block
										   : items->values[middle].scale.size > size)
			high = middle;
		else
			low = middle + 1;
	}
	return low;
}

void
items_find_windows(Items *items, const Measure *measure, double threshold)
{
	Window window = {0};

	items->pair_count = 0;
	for (uint32 i = 0; i < items->probes.count; i++)
	{
		uint32 probe = items->probes.numbers[i];
		uint32 block = items->blocks[probe];
		double size = items->values[probe].scale.size;

		CHECK_FOR_INTERRUPTS();
		if (i == 0 || block != items->blocks[probe - 1] ||
			size != items->values[probe - 1].scale.size)
		{
			Span sizes = measure->first_sizes(threshold, size);

			window.first = first_target_above(items, block, sizes.low * (1 - MEASURE_SLACK));
			window.end = Max(window.first,
							 first_target_above(items, block, sizes.high * (1 + MEASURE_SLACK)));
		}
		items->windows[probe] = window;
		if (items->one_direction)
			items->windows[probe].end = Max(window.first, Min(window.end, probe - items->mirror));
		items->pair_count += items->windows[probe].end - window.first;
	}
}

/* Widen a range to hold a scale. */
static void
widen(ScaleRange *range, Scale scale)
{
	range->low = (Scale){Min(range->low.size, scale.size), Min(range->low.radius, scale.radius)};
	range->high = (Scale){Max(range->high.size, scale.size), Max(range->high.radius, scale.radius)};
}

/* Divide the items into classes: by size in steps of equal ratio, and by radius in equal steps. */
static void
find_classes(Items *items)
{
	ScaleRange all = {items->values[0].scale, items->values[0].scale};
	int class_of_cell[MAX_CLASSES];
	int radius_steps;
	int size_steps;
	double radius_step;
	double size_step;

	for (uint32 item = 0; item < items->count; item++)
		widen(&all, items->values[item].scale);
	radius_steps = all.low.radius == all.high.radius ? 1
				   : all.low.size == all.high.size	 ? RADIUS_STEPS_ALONE
													 : RADIUS_STEPS_WITH_SIZES;
	size_steps = MAX_CLASSES / radius_steps;
	radius_step = Max(CLASS_RADIUS, (all.high.radius - all.low.radius) / (radius_steps - 0.5));
	size_step = Max(CLASS_OCTAVES, log2(all.high.size / all.low.size) / (size_steps - 0.5));
	memset(class_of_cell, -1, sizeof(class_of_cell));

	items->classes = host_alloc(items->count);
	for (uint32 item = 0; item < items->count; item++)
	{
		Scale scale = items->values[item].scale;
		int *class =
			&class_of_cell[(int) (log2(scale.size / all.low.size) / size_step) * radius_steps +
						   (int) ((scale.radius - all.low.radius) / radius_step)];

		CHECK_FOR_INTERRUPTS();
		if (*class < 0)
		{
			*class = items->class_count++;
			items->class_scales[*class] = (ScaleRange){scale, scale};
		}
		widen(&items->class_scales[*class], scale);
		items->classes[item] = *class;
	}
}

Items *
items_create(Input *input, double threshold, bool asymmetric)
{
	Items *items = palloc0(sizeof(Items));
	bool mirrored = input->side_count == 1 && asymmetric;
	size_t rows = (size_t) input->row_count * (mirrored ? 2 : 1);
	uint32 target_count;
	uint32 *numbers;

	items->self_join = input->side_count == 1;
	items->values = host_alloc(rows * sizeof(Value));
	items->blocks = host_alloc(rows * sizeof(uint32));
	items->members = host_alloc(rows * sizeof(uint32));
	items->first_member = host_alloc((rows + 1) * sizeof(uint32));
	items->first_member[0] = 0;
	add_side(items, input, &input->sides[0]);
	target_count = items->count;
	items->one_direction = items->self_join && input->store->measure->kind != MEASURE_CONTAINMENT;
	items->mirror = mirrored ? target_count : 0;
	if (!items->self_join || mirrored)
		add_side(items, input, &input->sides[input->side_count - 1]);
	pfree(input->store->values);
	input->store->values = NULL;

	numbers = host_alloc(items->count * sizeof(uint32));
	for (uint32 item = 0; item < items->count; item++)
		numbers[item] = item;
	items->all = (ItemList){numbers, items->count};
	items->targets = (ItemList){numbers, target_count};
	items->probes = items->self_join && !mirrored
						? items->all
						: (ItemList){numbers + target_count, items->count - target_count};
	items->windows = host_alloc_zero(items->count * sizeof(Window));
	items_find_windows(items, input->store->measure, threshold);
	if (items->count > 0)
		find_classes(items);
	return items;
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
items_copy_pairs(const Items *items)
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
