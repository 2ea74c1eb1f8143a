/*
 * choice.h
 *		Choosing how to find the best matches.
 */
#ifndef BAYESLSH_KNN_CHOICE_H
#define BAYESLSH_KNN_CHOICE_H

#include "knn/search.h"

/*
 * The search that suits the items best, or else those that they are a sample of.  Only sets are
 * given a trial.
 */
extern Search *search_choose(Matching *matching, uint32 wanted);

/* A search of the kind that was chosen. */
extern Search *search_create(PairJoin *join, bool by_sketches);

/* The memory that such a search takes for so many items, whose candidates have so many elements. */
extern size_t search_memory(Store *store, bool by_sketches, size_t items, size_t elements);

#endif
