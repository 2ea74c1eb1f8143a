/*
 * list.h
 *		A growing list of features, which can be emptied and used again without allocating.
 */
#ifndef BAYESLSH_LIST_H
#define BAYESLSH_LIST_H

#include "base/host.h"

/* A zeroed struct is an empty list. */
typedef struct FeatureList
{
	int64_t *features;
	size_t count;
	size_t capacity;
} FeatureList;

/* Make room for this many more features. */
extern void feature_list_reserve(FeatureList *list, size_t more);

/* Sort the features and drop repeats. */
extern void feature_list_to_set(FeatureList *list);

#endif
