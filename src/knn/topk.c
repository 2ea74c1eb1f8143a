/*
 * topk.c
 *		The best matches that one value has been found to have so far.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "knn/topk.h"

Window
matching_window(const Matching *matching, uint32 seeker)
{
	const Items *items = matching->join->items;
	const uint32 first = items->count - items->probes.count;

	/* The candidates' blocks ascend, as the numbers in a list do. */
	const ItemList blocks = {items->block_ids + first, items->probes.count};

	return (Window){first + item_list_find(blocks, items->block_ids[seeker]),
					first + item_list_find(blocks, items->block_ids[seeker] + 1)};
}

void
matching_skip_taken(Matching *matching, SpillFile *taken)
{
	const Items *items = matching->join->items;

	matching->taken = taken;
	matching->first_free = host_alloc(items->count * sizeof(uint32));
	memcpy(matching->first_free, items->first_member, items->count * sizeof(uint32));
}

bool
matching_skip_members(Matching *matching, uint32 item)
{
	const Items *items = matching->join->items;
	uint32 *first = &matching->first_free[item];

	while (*first < items->first_member[item + 1] &&
		   ranks_hold(matching->taken, matching->ranks[items->members[*first]].rank))
		++*first;
	return *first < items->first_member[item + 1];
}

Best
best_create(Matching *matching)
{
	return (Best){.matching = matching, .space = scratch_create()};
}

void
best_restart(Best *best, uint32 seeker, Wish wish, double bar)
{
	best->seeker = seeker;
	best->wanted = wish.wanted;
	best->own_key = wish.own_key;
	best->bar = Max(bar, best->matching->join->options.threshold);
	best->count = 0;
}

static inline bool
is_worse(const Match *a, const Match *b)
{
	return a->similarity != b->similarity ? a->similarity < b->similarity
										  : a->row.rank > b->row.rank;
}

/* Put a match in a heap of so many, at a position whose children head heaps, or below it. */
static void
sift_down(Match *heap, size_t count, size_t position, Match match)
{
	for (size_t child = 2 * position + 1; child < count; position = child, child = 2 * child + 1)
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
		best->matches = scratch_of(&best->space, (best->count + 1) * sizeof(Match));
		best->matches[best->count++] = match;
		if (best->count < best->wanted)
			return true;
		for (size_t position = best->count / 2; position-- > 0;)
			sift_down(best->matches, best->count, position, best->matches[position]);
	}
	else if (is_worse(&best->matches[0], &match))
		sift_down(best->matches, best->count, 0, match);
	else
		return false;
	best->bar = best->matches[0].similarity;
	return true;
}

double
best_score(Best *best, uint32 candidate)
{
	Matching *matching = best->matching;
	const Value *values = matching->join->items->values;
	Store *store = matching->join->store;
	double similarity;

	CHECK_FOR_INTERRUPTS();
	if (!matching_has_free(matching, candidate) ||
		store_rules_out(store, &values[best->seeker], &values[candidate], best->bar))
		return 0;
	similarity = store->methods->similarity(store, &values[best->seeker], &values[candidate]);
	return similarity < best->bar ? 0 : similarity;
}

void
best_keep(Best *best, uint32 candidate, double similarity)
{
	const Matching *matching = best->matching;
	const Items *items = matching->join->items;

	for (uint32 member = (matching->taken ? matching->first_free : items->first_member)[candidate];
		 member < items->first_member[candidate + 1]; member++)
	{
		RankedRow row = matching->ranks[items->members[member]];

		if (row.key_rank != best->own_key && !ranks_hold(matching->taken, row.rank) &&
			!offer(best, (Match){similarity, row}))
			return;
	}
}

void
best_check(Best *best, uint32 candidate)
{
	double similarity = best_score(best, candidate);

	if (similarity > 0)
		best_keep(best, candidate, similarity);
}

#define ST_SORT sort_matches
#define ST_ELEMENT_TYPE Match
#define ST_COMPARE(a, b) (is_worse(a, b) ? 1 : -((a)->row.rank != (b)->row.rank))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

void
best_sort(Best *best)
{
	if (best->count > 1)
		sort_matches(best->matches, best->count);
}
