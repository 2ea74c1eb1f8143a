/*
 * search.h
 *		Ways to find one value's best matches.  Each checks the likeliest candidates first, so that
 *		the bar rises early and rules out the others.
 */
#ifndef BAYESLSH_KNN_SEARCH_H
#define BAYESLSH_KNN_SEARCH_H

#include "knn/topk.h"

typedef struct Search
{
	/* Call best_check() once on each candidate of the window that may reach the bar. */
	void (*run)(struct Search *search, Best *best, Window window);

	/* Nanoseconds, by the constants of costs.h, that its runs have taken so far. */
	double cost;

	bool by_sketches; /* else it loses nothing */
} Search;

/* The run that checks every candidate. */
extern void search_all(Search *search, Best *best, Window window);

/* Through inverted lists.  It loses nothing.  NULL if the values are not sets. */
extern Search *list_search_create(PairJoin *join);

/* Through sketches, keeping the join's recall, if they can. */
extern bool sketch_search_suits(const PairJoin *join);
extern Search *sketch_search_create(PairJoin *join);

/* Find and sort a seeker's best matches, of those that reach a bar. */
extern void search_best(Search *search, Best *best, uint32 seeker, Wish wish, double bar);

#endif
