/*
 * search.h
 *		Ways to find one value's best matches.  Each checks the likeliest candidates first, so that
 *		the bar rises early and rules out the others.
 */
#ifndef BAYESLSH_SEARCH_H
#define BAYESLSH_SEARCH_H

#include "matches/best.h"

typedef struct Search
{
	/* Call best_check() once on each candidate of the window that may reach the bar. */
	void (*run)(struct Search *search, Best *best, Window window);

	/* Nanoseconds, by the constants of costs.h, that its runs have taken so far. */
	double cost;
} Search;

/* Through inverted lists.  It loses nothing.  NULL if the values are not sets. */
extern Search *list_search_create(PairJoin *join);

/* Through sketches, keeping the join's recall.  NULL if they cannot. */
extern Search *sketch_search_create(PairJoin *join);

/* The search that suits the join best.  Progress is then counted in calls of search_best(). */
extern Search *search_choose(Matching *matching, size_t wanted);

/* Find and sort so many of a seeker's best matches. */
extern void search_best(Search *search, Best *best, uint32 seeker, size_t wanted);

#endif
