/*
 * choice.h
 *		Choosing how to find the best matches.
 */
#ifndef BAYESLSH_KNN_CHOICE_H
#define BAYESLSH_KNN_CHOICE_H

#include "knn/search.h"

/*
 * The search that suits the items best, or, if shares is not NULL, the input of whose sides they
 * are these shares.  Only sets have a choice by cost, for which each method is run on a few
 * queries.
 */
extern KnnSearch *search_choose(Matching *matching, uint32 wanted, const double *shares);

/* The most that search_choose() may take.  The other arguments are as for search_memory(). */
extern size_t search_choice_memory(const Batch *batch, size_t items, size_t elements);

extern const SearchMethod *search_method_by_id(SearchMethodId id);

#endif
