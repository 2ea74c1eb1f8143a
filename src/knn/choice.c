/*
 * choice.c
 *		Choosing how to find the best matches.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "exec/costs.h"
#include "knn/choice.h"
#include "store/set_store.h"

/* A method's cost is estimated by running it on this many queries. */
#define COSTED_QUERIES 24

const SearchMethod *
search_method_by_id(SearchMethodId id)
{
	static const SearchMethod *const methods[] = {
		[SEARCH_EXHAUSTIVE] = &exhaustive_method,	[SEARCH_COLUMN_SCAN] = &column_scan_method,
		[SEARCH_ADAPTIVE] = &adaptive_method,		[SEARCH_MAXSCORE] = &maxscore_method,
		[SEARCH_SKETCH_SCAN] = &sketch_scan_method,
	};

	Assert(id < lengthof(methods) && methods[id]->id == id);
	return methods[id];
}

static bool
exact_methods_suit(const Store *store)
{
	return store->methods->content == set_store_content && settings.candidates != CANDIDATES_SCAN;
}

size_t
search_choice_memory(const Batch *batch, size_t items, size_t elements)
{
	return (exact_methods_suit(batch->store)
				? search_memory(&maxscore_method, items, elements) +
					  search_memory(&column_scan_method, items, elements)
				: 0) +
		   (batch->recall < 1 ? search_memory(&sketch_scan_method, items, elements) : 0);
}

/* What a search would cost for every query, going by a few of them. */
static double
estimate_cost(KnnSearch *search, Matching *matching, uint32 wanted)
{
	Progress *progress = &matching->batch->progress;
	uint64 queries = matching->batch->items->targets.count;
	uint64 tried = Min(queries, COSTED_QUERIES);
	TopKRequest request = {.wanted = wanted, .own_key = NO_RANK};
	TopK topk = topk_create(matching);

	progress_begin(progress, "choosing a search", (double) tried);
	for (uint64 i = 0; i < tried; i++)
	{
		search_topk(search, &topk, (2 * i + 1) * queries / (2 * tried), request, 0);
		progress_advance(progress, 1);
	}
	pfree(topk.space.memory);
	return search->cost * (double) queries / (double) Max(1, tried);
}

/* The pairs of a query and a candidate in its blocking group. */
static double
count_pairs(const Matching *matching)
{
	double pairs = 0;

	for (uint32 query = 0; query < matching->batch->items->targets.count; query++)
	{
		Window window = matching_window(matching, query);

		CHECK_FOR_INTERRUPTS();
		pairs += window.end - window.first;
	}
	return pairs;
}

/* What it costs to hash the items.  For a sample, that is scaled down as its pairs are. */
static double
hashing_cost(const Batch *batch, const double *shares)
{
	const Family *family = batch->family;
	const Items *items = batch->items;
	double count = items->count;

	if (shares)
		count = items->targets.count * shares[1] + items->probes.count * shares[0];
	return count * SEARCH_CHUNKS *
		   (family->unit_cost + family->element_cost * batch->store->mean_elements);
}

/* The cheapest search so far. */
typedef struct Choice
{
	Matching *matching;
	uint32 wanted;
	KnnSearch *search;
	double cost;
} Choice;

/* Try a method, unless it is certain to cost more than the best so far. */
static void
try_method(Choice *choice, const SearchMethod *method, double least_cost)
{
	KnnSearch *search;
	double cost;

	if (choice->cost <= least_cost)
		return;
	search = method->create(choice->matching->batch);
	cost = estimate_cost(search, choice->matching, choice->wanted);
	if (cost < choice->cost)
	{
		choice->search = search;
		choice->cost = cost;
	}
}

KnnSearch *
search_choose(Matching *matching, uint32 wanted, const double *shares)
{
	Batch *batch = matching->batch;
	Choice choice = {matching, wanted, NULL, INFINITY};

	if (!exact_methods_suit(batch->store))
		return (sketch_scan_suits(batch) ? &sketch_scan_method : &exhaustive_method)->create(batch);
	if (settings.candidates == CANDIDATES_PREFIX)
		return maxscore_method.create(batch);
	try_method(&choice, &column_scan_method, 0);
	try_method(&choice, &maxscore_method, maxscore_listing_cost(batch) * (shares ? shares[0] : 1));

	/* A sketch scan looks at every pair at least once, which often rules it out without a run. */
	if (sketch_scan_suits(batch))
		try_method(&choice, &sketch_scan_method,
				   hashing_cost(batch, shares) + count_pairs(matching) * COST_SEARCH_PAIR);
	return choice.search;
}
