/*
 * choice.c
 *		Choosing how to find the best matches.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "exec/costs.h"
#include "knn/choice.h"
#include "store/set_store.h"

/* Both searches are tried on this many seekers. */
#define TRIAL_SEEKERS 24

/* What the searches allocate for each item, and lists for each element of a candidate. */
#define LIST_ITEM_BYTES 32
#define LIST_ELEMENT_BYTES 8
#define SKETCH_ITEM_BYTES (16 + (SEARCH_CHUNKS + 1) * sizeof(SketchChunk))

static bool
may_use_lists(const Store *store)
{
	return store->methods->content == set_store_content && settings.candidates != CANDIDATES_SCAN;
}

Search *
search_create(PairJoin *join, bool by_sketches)
{
	static Search exhaustive = {search_all};

	if (by_sketches)
		return sketch_search_create(join);
	return may_use_lists(join->store) ? list_search_create(join) : &exhaustive;
}

size_t
search_memory(Store *store, bool by_sketches, size_t items, size_t elements)
{
	if (by_sketches)
		return items * SKETCH_ITEM_BYTES;
	return may_use_lists(store) ? items * LIST_ITEM_BYTES + elements * LIST_ELEMENT_BYTES : 0;
}

/* What a search would cost for every seeker, by a trial on a few of them. */
static double
trial_cost(Search *search, Matching *matching, uint32 wanted)
{
	Progress *progress = &matching->join->input->progress;
	uint64 seekers = matching->join->items->targets.count;
	uint64 tried = Min(seekers, TRIAL_SEEKERS);
	Wish wish = {.wanted = wanted, .own_key = NO_RANK};
	Best best = best_create(matching);

	progress_begin(progress, "choosing a search", (double) tried);
	for (uint64 i = 0; i < tried; i++)
	{
		search_best(search, &best, (2 * i + 1) * seekers / (2 * tried), wish, 0);
		progress_advance(progress, 1);
	}
	pfree(best.space.memory);
	return search->cost * (double) seekers / (double) Max(1, tried);
}

/* The pairs of a seeker and a candidate in its block. */
static double
count_pairs(const Matching *matching)
{
	double pairs = 0;

	for (uint32 seeker = 0; seeker < matching->join->items->targets.count; seeker++)
	{
		Window window = matching_window(matching, seeker);

		CHECK_FOR_INTERRUPTS();
		pairs += window.end - window.first;
	}
	return pairs;
}

/* What it costs to hash the items.  For a sample, that is scaled down as its pairs are. */
static double
hashing_cost(const PairJoin *join)
{
	const Family *family = join->family;
	const Items *items = join->items;
	double count = items->count;

	if (join->population)
		count = items->targets.count / join->population->weights[1] +
				items->probes.count / join->population->weights[0];
	return count * SEARCH_CHUNKS *
		   (family->unit_cost + family->element_cost * join->store->mean_elements);
}

Search *
search_choose(Matching *matching, uint32 wanted)
{
	PairJoin *join = matching->join;
	Search *sketches;
	Search *lists;
	double list_cost;

	if (!may_use_lists(join->store))
		return search_create(join, sketch_search_suits(join));
	lists = list_search_create(join);
	if (!sketch_search_suits(join) || settings.candidates == CANDIDATES_PREFIX)
		return lists;

	/* Sketches take a look at every pair, at the least, so often they need no trial. */
	list_cost = trial_cost(lists, matching, wanted);
	if (list_cost <= hashing_cost(join) + count_pairs(matching) * COST_SEARCH_PAIR)
		return lists;
	sketches = sketch_search_create(join);
	return list_cost <= trial_cost(sketches, matching, wanted) ? lists : sketches;
}
