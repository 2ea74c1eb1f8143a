/*
 * choice.h
 *		Choosing how to find the best matches.
 */
#ifndef BAYESLSH_KNN_CHOICE_H
#define BAYESLSH_KNN_CHOICE_H

#include "knn/search.h"

/*
 * The search that suits the items best, or else those that they are a sample of.  Only sets have a
 * choice by cost, for which each method is run on a few queries.
 */
extern KnnSearch *search_choose(Matching *matching, uint32 wanted);

/* The most that search_choose() may take.  The other arguments are as for search_memory(). */
extern size_t search_choice_memory(const PairJoin *join, size_t items, size_t elements);

extern const SearchMethod *search_method_by_id(SearchMethodId id);

#endif
