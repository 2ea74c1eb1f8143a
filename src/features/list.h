/*
 * list.h
 *		A growing list of features, which can be emptied and used again without allocating.
 */
#ifndef BAYESLSH_FEATURES_LIST_H
#define BAYESLSH_FEATURES_LIST_H

#include "base/host.h"

/* The most features that one value may have.  With a weight each, they fill half of a varlena. */
#define MAX_FEATURES (1 << 25)

/* A zeroed struct is an empty list. */
typedef struct FeatureList
{
	int64_t *features;
	size_t count;
	size_t capacity;
} FeatureList;

/* Make room for this many more features. */
extern void feature_list_reserve(FeatureList *list, size_t more);

/* Do the features ascend, with no repeats? */
extern bool feature_list_is_set(const FeatureList *list);

/* Sort the features, and keep repeats. */
extern void feature_list_sort(FeatureList *list);

/* Sort the features and drop repeats. */
extern void feature_list_to_set(FeatureList *list);

/* How many features two sets share.  Each is in ascending order, with no repeats. */
extern size_t features_shared(const int64_t *a, size_t a_count, const int64_t *b, size_t b_count);

/*
 * The position of the last of some ascending features that is at most this one, or else 0.  Unlike
 * BISECT(), this does not branch on the features, which no processor could predict.
 */
static inline size_t
features_position(const int64_t *features, size_t count, int64_t feature)
{
	size_t low = 0;

	for (; count > 1; count -= count / 2)
		low += features[low + count / 2] <= feature ? count / 2 : 0;
	return low;
}

/* Add one feature at the end. */
static inline void
feature_list_append(FeatureList *list, int64_t feature)
{
	if (list->count == list->capacity)
		feature_list_reserve(list, 1);
	list->features[list->count++] = feature;
}

#endif
