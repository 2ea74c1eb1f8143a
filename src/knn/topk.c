/*
 * topk.c
 *		The best matches that one value has been found to have so far.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "knn/topk.h"

Window
matching_window(const Matching *matching, uint32 query)
{
	const Items *items = matching->batch->items;
	const uint32 first = items->count - items->probes.count;

	/* The candidates' block_ids ascend, as the numbers in a list do. */
	const ItemList block_ids = {items->block_ids + first, items->probes.count};

	return (Window){first + item_list_find(block_ids, items->block_ids[query]),
					first + item_list_find(block_ids, items->block_ids[query] + 1)};
}

void
matching_skip_taken(Matching *matching, SpillFile *taken)
{
	const Items *items = matching->batch->items;

	matching->taken = taken;
	matching->first_free = host_alloc(items->count * sizeof(uint32));
	memcpy(matching->first_free, items->row_starts, items->count * sizeof(uint32));
}

bool
matching_skip_rows(Matching *matching, uint32 item)
{
	const Items *items = matching->batch->items;
	uint32 *first = &matching->first_free[item];

	while (*first < items->row_starts[item + 1] &&
		   ranks_hold(matching->taken, matching->ranks[items->row_numbers[*first]].rank))
		++*first;
	return *first < items->row_starts[item + 1];
}

TopK
topk_create(Matching *matching)
{
	return (TopK){.matching = matching, .space = scratch_create()};
}

void
topk_restart(TopK *topk, uint32 query, TopKRequest request, double kth_score)
{
	Assert(query < topk->matching->batch->items->targets.count && request.wanted > 0);
	topk->query = query;
	topk->wanted = request.wanted;
	topk->own_key = request.own_key;
	topk->kth_score = Max(kth_score, topk->matching->threshold);
	topk->count = 0;
}

static inline bool
is_worse(const Match *a, const Match *b)
{
	return a->similarity != b->similarity ? a->similarity < b->similarity
										  : a->row.rank > b->row.rank;
}

#define HEAP_PREFIX match_heap
#define HEAP_ELEMENT Match
#define HEAP_ABOVE(a, b) is_worse(a, b)
#include "base/heap_template.h"

/* Keep a match if it is among the best.  Returns false if it is not. */
static bool
offer(TopK *topk, Match match)
{
	if (topk->count < topk->wanted)
	{
		topk->matches = scratch_of(&topk->space, (topk->count + 1) * sizeof(Match));
		topk->matches[topk->count++] = match;
		if (topk->count < topk->wanted)
			return true;
		match_heap_build(topk->matches, topk->count);
	}
	else if (is_worse(&topk->matches[0], &match))
		match_heap_sift_down(topk->matches, topk->count, 0, match);
	else
		return false;
	Assert(topk->matches[0].similarity >= topk->kth_score);
	topk->kth_score = topk->matches[0].similarity;
	return true;
}

double
topk_score(TopK *topk, uint32 candidate)
{
	Matching *matching = topk->matching;
	const Value *values = matching->batch->items->values;
	Store *store = matching->batch->store;
	double similarity;

	CHECK_FOR_INTERRUPTS();
	if (!matching_has_free(matching, candidate) ||
		store_rules_out(store, &values[topk->query], &values[candidate], topk->kth_score))
		return 0;
	similarity = store->methods->similarity(store, &values[topk->query], &values[candidate]);
	return similarity < topk->kth_score ? 0 : similarity;
}

void
topk_keep(TopK *topk, uint32 candidate, double similarity)
{
	const Matching *matching = topk->matching;
	const Items *items = matching->batch->items;

	for (uint32 place = (matching->taken ? matching->first_free : items->row_starts)[candidate];
		 place < items->row_starts[candidate + 1]; place++)
	{
		RankedRow row = matching->ranks[items->row_numbers[place]];

		if (row.key_rank != topk->own_key && !ranks_hold(matching->taken, row.rank) &&
			!offer(topk, (Match){similarity, row}))
			return;
	}
}

void
topk_check(TopK *topk, uint32 candidate)
{
	double similarity = topk_score(topk, candidate);

	if (similarity > 0)
		topk_keep(topk, candidate, similarity);
}

#define ST_SORT sort_matches
#define ST_ELEMENT_TYPE Match
#define ST_COMPARE(a, b) (is_worse(a, b) ? 1 : -((a)->row.rank != (b)->row.rank))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

void
topk_sort(TopK *topk)
{
	if (topk->count > 1)
		sort_matches(topk->matches, topk->count);
}
