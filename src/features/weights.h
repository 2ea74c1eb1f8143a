/*
 * weights.h
 *		Sets whose features have weights.
 */
#ifndef BAYESLSH_FEATURES_WEIGHTS_H
#define BAYESLSH_FEATURES_WEIGHTS_H

#include "features/content.h"
#include "features/list.h"
#include "features/measure.h"

/* A list of features with a weight for each.  A zeroed struct is an empty one. */
typedef struct WeightedList
{
	FeatureList list;
	double *weights;
	size_t capacity; /* of weights */
} WeightedList;

/* Make room for this many more features and their weights. */
extern void weighted_list_reserve(WeightedList *weighted, size_t more);

/* Add one feature at the end. */
extern void weighted_list_append(WeightedList *weighted, int64_t feature, double weight);

/* Make a set of features that have no weights yet, and weigh each by how often it occurred. */
extern void weighted_list_tally(WeightedList *weighted);

/* Make a set: add up the weights of repeats, in the order given, and drop those that come to 0. */
extern void weighted_list_to_set(WeightedList *weighted);

/* Give back a list's memory, and leave it empty. */
extern void weighted_list_free(WeightedList *weighted);

/*
 * The overlap of two sets whose features ascend, summed in that order.  The features of a plain set
 * weigh 1.
 */
extern double sets_overlap(const Content *a, const Content *b, const Measure *measure);

#endif
