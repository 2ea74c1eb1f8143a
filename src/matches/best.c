/*
 * best.c
 *		The best matches that one value has been found to have so far.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "matches/best.h"

/* What the comparison of two rows' keys needs. */
typedef struct KeyOrder
{
	Column *key;
	const Datum *keys;
} KeyOrder;

static int
compare_keys(const void *a, const void *b, void *argument)
{
	const KeyOrder *order = argument;

	return column_compare(order->key, order->keys[*(const uint32 *) a],
						  order->keys[*(const uint32 *) b]);
}

/* Rank and count a side's keys, and note its rows in that order. */
static void
rank_keys(Matching *matching, Side *side, uint32 *rows)
{
	KeyOrder order = {&side->key, matching->join->input->keys};
	uint32 rank = side->first_row;

	for (uint32 row = side->first_row; row < side->end_row; row++)
		rows[row] = row;
	qsort_interruptible(rows + side->first_row, side->end_row - side->first_row, sizeof(uint32),
						compare_keys, &order);
	for (uint32 i = side->first_row; i < side->end_row; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (compare_keys(&rows[rank], &rows[i], &order) != 0)
			rank = i;
		matching->key_ranks[rows[i]] = rank;
		matching->key_rows[rank] = i - rank + 1;
	}
}

static int
compare_ranks(const void *a, const void *b, void *argument)
{
	const uint32 *ranks = argument;
	uint32 first = ranks[*(const uint32 *) a];
	uint32 second = ranks[*(const uint32 *) b];

	return (first > second) - (first < second);
}

Matching *
matching_create(PairJoin *join)
{
	Matching *matching = palloc0(sizeof(Matching));
	Input *input = join->input;
	Items *items = join->items;
	uint32 *rows = host_alloc(input->row_count * sizeof(uint32));

	matching->join = join;
	matching->key_ranks = host_alloc(input->row_count * sizeof(uint32));
	matching->key_rows = host_alloc(input->row_count * sizeof(uint32));
	for (int side = 0; side < input->side_count; side++)
		rank_keys(matching, &input->sides[side], rows);
	pfree(rows);
	for (uint32 item = 0; item < items->count; item++)
	{
		CHECK_FOR_INTERRUPTS();
		if (item_rows(items, item) > 1)
			qsort_interruptible(items->members + items->first_member[item], item_rows(items, item),
								sizeof(uint32), compare_ranks, matching->key_ranks);
	}
	return matching;
}

/* The first candidate whose block is not before this one. */
static uint32
first_in_block(const Items *items, uint32 block)
{
	uint32 low = items->count - items->probes.count;
	uint32 high = items->count;

	while (low < high)
	{
		uint32 middle = low + (high - low) / 2;

		if (items->blocks[middle] >= block)
			high = middle;
		else
			low = middle + 1;
	}
	return low;
}

Window
matching_window(const Matching *matching, uint32 seeker)
{
	const Items *items = matching->join->items;

	return (Window){first_in_block(items, items->blocks[seeker]),
					first_in_block(items, items->blocks[seeker] + 1)};
}

bool
matching_has_free(Matching *matching, uint32 item)
{
	const Items *items = matching->join->items;
	uint32 *first = &matching->first_free[item];

	while (*first < items->first_member[item + 1] && matching->taken[items->members[*first]])
		++*first;
	return *first < items->first_member[item + 1];
}

Best
best_create(Matching *matching)
{
	return (Best){.matching = matching, .space = scratch_create()};
}

/*
 * Allow for the matches that a seeker's rows cannot have in a self-join.  Room for all the rows of
 * a repeated key holds the bar down, so they are left out instead if the seeker has no other key.
 */
static void
allow_for_own_keys(Best *best)
{
	const Matching *matching = best->matching;
	const Items *items = matching->join->items;
	const uint32 *rows = items->members + items->first_member[best->seeker];
	uint32 count = item_rows(items, best->seeker);
	uint32 most = 0;

	for (uint32 i = 0; i < count; i++)
		most = Max(most, matching->key_rows[matching->key_ranks[rows[i]]]);
	if (most > 1 && matching->key_ranks[rows[0]] == matching->key_ranks[rows[count - 1]])
		best->own_key = matching->key_ranks[rows[0]];
	else
		best->wanted += most;
}

void
best_restart(Best *best, uint32 seeker, size_t wanted)
{
	best->seeker = seeker;
	best->wanted = wanted;
	best->bar = best->matching->join->options.threshold;
	best->count = 0;
	best->own_key = NO_KEY_RANK;
	if (best->matching->join->items->self_join)
		allow_for_own_keys(best);
}

static inline bool
is_worse(const Match *a, const Match *b)
{
	return a->similarity != b->similarity ? a->similarity < b->similarity
										  : a->key_rank > b->key_rank;
}

/* Put a match in the place of the worst of a heap's first so many. */
static void
replace_worst(Match *heap, size_t count, Match match)
{
	size_t position = 0;

	for (size_t child = 1; child < count; position = child, child = 2 * child + 1)
	{
		child += child + 1 < count && is_worse(&heap[child + 1], &heap[child]);
		if (!is_worse(&heap[child], &match))
			break;
		heap[position] = heap[child];
	}
	heap[position] = match;
}

/* Keep a match if it is among the best.  Returns false if it is not. */
static bool
offer(Best *best, Match match)
{
	if (best->count < best->wanted)
	{
		size_t position = best->count++;

		best->matches = scratch_of(&best->space, best->count * sizeof(Match));
		for (; position > 0 && is_worse(&match, &best->matches[(position - 1) / 2]);
			 position = (position - 1) / 2)
			best->matches[position] = best->matches[(position - 1) / 2];
		best->matches[position] = match;
	}
	else if (is_worse(&best->matches[0], &match))
		replace_worst(best->matches, best->count, match);
	else
		return false;
	if (best->count == best->wanted)
		best->bar = best->matches[0].similarity;
	return true;
}

void
best_check(Best *best, uint32 candidate)
{
	Matching *matching = best->matching;
	const Items *items = matching->join->items;
	Store *store = matching->join->store;
	double similarity;

	CHECK_FOR_INTERRUPTS();
	if ((matching->taken && !matching_has_free(matching, candidate)) ||
		store_rules_out(store, &items->values[best->seeker], &items->values[candidate], best->bar))
		return;
	similarity =
		store->methods->similarity(store, &items->values[best->seeker], &items->values[candidate]);
	if (similarity <= 0 || similarity < best->bar)
		return;
	for (uint32 member = (matching->taken ? matching->first_free : items->first_member)[candidate];
		 member < items->first_member[candidate + 1]; member++)
	{
		uint32 row = items->members[member];

		if (!(matching->taken && matching->taken[row]) &&
			matching->key_ranks[row] != best->own_key &&
			!offer(best, (Match){similarity, row, matching->key_ranks[row]}))
			return;
	}
}

void
best_sort(Best *best)
{
	for (size_t count = best->count; count > 1; count--)
	{
		Match worst = best->matches[0];

		CHECK_FOR_INTERRUPTS();
		replace_worst(best->matches, count - 1, best->matches[count - 1]);
		best->matches[count - 1] = worst;
	}
}
