/*
 * search.c
 *		Choosing how to find the best matches.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "join/costs.h"
#include "matches/search.h"

/* Both searches are tried on this many seekers. */
#define TRIAL_SEEKERS 24

static void
check_all(Search *search, Best *best, Window window)
{
	for (uint32 candidate = window.first; candidate < window.end; candidate++)
		best_check(best, candidate);
}

void
search_best(Search *search, Best *best, uint32 seeker, size_t wanted)
{
	best_restart(best, seeker, wanted);
	search->run(search, best, matching_window(best->matching, seeker));
	best_sort(best);
	progress_advance(&best->matching->join->input->progress, 1);
}

/* What a search would cost for every seeker, by a trial on a few of them. */
static double
trial_cost(Search *search, Matching *matching, size_t wanted)
{
	uint64 seekers = matching->join->items->targets.count;
	uint64 tried = Min(seekers, TRIAL_SEEKERS);
	Best best = best_create(matching);

	for (uint64 i = 0; i < tried; i++)
		search_best(search, &best, (2 * i + 1) * seekers / (2 * tried), wanted);
	return search->cost * (double) seekers / (double) tried;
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

static Search *
cheapest_search(Matching *matching, size_t wanted)
{
	static Search exhaustive = {check_all};
	PairJoin *join = matching->join;
	const Family *family = join->family;
	Search *lists = settings.candidates == CANDIDATES_SCAN ? NULL : list_search_create(join);
	Search *sketches;
	double list_cost = 0;
	double hashing_cost = (double) join->items->count * SEARCH_BLOCKS *
						  (family->unit_cost + family->element_cost * join->store->mean_elements);

	if (lists && settings.candidates != CANDIDATES_PREFIX)
		list_cost = trial_cost(lists, matching, wanted);

	/* Sketches take a look at every pair, at the least, so often they need no trial. */
	if (lists && list_cost <= hashing_cost + count_pairs(matching) * COST_SEARCH_PAIR)
		return lists;
	sketches = sketch_search_create(join);
	if (!sketches)
		return lists ? lists : &exhaustive;
	return lists && list_cost <= trial_cost(sketches, matching, wanted) ? lists : sketches;
}

Search *
search_choose(Matching *matching, size_t wanted)
{
	Progress *progress = &matching->join->input->progress;
	Search *search;

	progress_begin(progress, "choosing a search", 2 * TRIAL_SEEKERS);
	search = cheapest_search(matching, wanted);
	progress_begin(progress, "finding matches", matching->join->items->targets.count);
	return search;
}
