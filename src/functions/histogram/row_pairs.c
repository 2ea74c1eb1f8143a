/*
 * row_pairs.c
 *		Counting the pairs of rows that a pair of items stands for.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "functions/histogram/row_pairs.h"
#include "input/keys.h"

#define ST_SORT sort_numbers
#define ST_ELEMENT_TYPE uint32
#define ST_COMPARE(a, b) ((*(a) > *(b)) - (*(a) < *(b)))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

RowCounter
row_counter_create(Batch *batch)
{
	const Items *items = batch->items;
	RowCounter counter = {items, items->self_join ? keys_number_repeats(batch) : NULL, NULL};
	uint32 *keys;

	if (!counter.key_of_row)
		return counter;
	counter.item_keys = keys = host_alloc(items->row_starts[items->count] * sizeof(uint32));
	for (uint32 item = 0; item < items->count; item++)
	{
		CHECK_FOR_INTERRUPTS();
		for (uint32 i = items->row_starts[item]; i < items->row_starts[item + 1]; i++)
			keys[i] = counter.key_of_row[items->row_numbers[i]];
		sort_numbers(keys + items->row_starts[item], item_rows(items, item));
	}
	return counter;
}

/* The numbers of an item's keys. */
static ItemList
keys_of(const RowCounter *counter, uint32 item)
{
	return (ItemList){counter->item_keys + counter->items->row_starts[item],
					  item_rows(counter->items, item)};
}

/* In how many ways a number from each list can be the same. */
static double
count_equal(ItemList shorter, ItemList longer)
{
	double count = 0;

	for (uint32 i = 0; i < shorter.count; i++)
		count +=
			item_list_within(longer, (Window){shorter.numbers[i], shorter.numbers[i] + 1}).count;
	return count;
}

double
row_pairs_count(const RowCounter *counter, Pair pair)
{
	const Items *items = counter->items;
	bool is_one_item = pair.target == item_unmirrored(items, pair.probe);
	double count = (double) item_rows(items, pair.target) * item_rows(items, pair.probe);

	if (counter->item_keys)
	{
		ItemList a = keys_of(counter, pair.target);
		ItemList b = keys_of(counter, pair.probe);

		count -= a.count < b.count ? count_equal(a, b) : count_equal(b, a);
	}
	else if (is_one_item)
		count -= item_rows(items, pair.target);
	return is_one_item && items->one_direction ? count / 2 : count;
}

/* The first row of an item that pairs with this row, or else its last. */
static uint32
partner_in(const RowCounter *counter, uint32 item, uint32 row)
{
	const Items *items = counter->items;
	const uint32 *keys = counter->key_of_row;
	uint32 i = items->row_starts[item];

	while (i + 1 < items->row_starts[item + 1] &&
		   (keys ? keys[items->row_numbers[i]] == keys[row] : items->row_numbers[i] == row))
		i++;
	return items->row_numbers[i];
}

Pair
row_pairs_example(const RowCounter *counter, Pair pair)
{
	uint32 probe = partner_in(counter, pair.probe, item_first_row(counter->items, pair.target));

	return (Pair){.probe = probe, .target = partner_in(counter, pair.target, probe)};
}
