/*
 * search.c
 *		What all searches for the best matches share.
 */
#include "postgres.h"

#include "knn/search.h"

/* The largest go first, since under inner product and containment they raise the bar soonest. */
void
search_all(Search *search, Best *best, Window window)
{
	for (uint32 candidate = window.end; candidate-- > window.first;)
		best_check(best, candidate);
}

void
search_best(Search *search, Best *best, uint32 seeker, Wish wish, double bar)
{
	best_restart(best, seeker, wish, bar);
	search->run(search, best, matching_window(best->matching, seeker));
	best_sort(best);
}
