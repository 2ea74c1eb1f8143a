/*
 * weights.c
 *		Sets whose features have weights.
 */
#include <string.h>

#include "features/weights.h"

void
weighted_list_reserve(WeightedList *weighted, size_t more)
{
	feature_list_reserve(&weighted->list, more);
	if (weighted->capacity >= weighted->list.capacity)
		return;
	weighted->weights = host_realloc(weighted->weights, weighted->list.capacity * sizeof(double));
	weighted->capacity = weighted->list.capacity;
}

void
weighted_list_append(WeightedList *weighted, int64_t feature, double weight)
{
	weighted_list_reserve(weighted, 1);
	weighted->weights[weighted->list.count] = weight;
	weighted->list.features[weighted->list.count++] = feature;
}

void
weighted_list_tally(WeightedList *weighted)
{
	FeatureList *list = &weighted->list;
	size_t kept = 0;
	size_t run_start = 0;

	weighted_list_reserve(weighted, 0);
	feature_list_sort(list);

	/* Always write, and move on only where a run ends: a branch there would be mispredicted. */
	for (size_t end = 1; end <= list->count; end++)
	{
		int64_t feature = list->features[end - 1];
		bool run_ends = end == list->count || list->features[end] != feature;

		list->features[kept] = feature;
		weighted->weights[kept] = (double) (int64_t) (end - run_start);
		kept += run_ends;
		run_start = run_ends ? end : run_start;
	}
	list->count = kept;
}

/* Sort a list that is not empty, and add up the weights of repeats. */
static void
merge_repeats(WeightedList *weighted)
{
	FeatureList *list = &weighted->list;
	WeightedList merged = {0};

	weighted_list_reserve(&merged, list->count);
	memcpy(merged.list.features, list->features, list->count * sizeof(int64_t));
	merged.list.count = list->count;
	feature_list_to_set(&merged.list);

	memset(merged.weights, 0, merged.list.count * sizeof(double));
	for (size_t i = 0; i < list->count; i++)
	{
		size_t position =
			features_position(merged.list.features, merged.list.count, list->features[i]);

		host_check_interrupts();
		merged.weights[position] += weighted->weights[i];
	}

	/* Copy, so that the list's memory stays where its owner put it. */
	list->count = merged.list.count;
	memcpy(list->features, merged.list.features, list->count * sizeof(int64_t));
	memcpy(weighted->weights, merged.weights, list->count * sizeof(double));
	weighted_list_free(&merged);
}

void
weighted_list_to_set(WeightedList *weighted)
{
	FeatureList *list = &weighted->list;
	size_t kept = 0;

	if (!feature_list_is_set(list))
		merge_repeats(weighted);
	for (size_t i = 0; i < list->count; i++)
	{
		double weight = weighted->weights[i];

		list->features[kept] = list->features[i];
		weighted->weights[kept] = weight;
		kept += weight != 0;
	}
	list->count = kept;
}

void
weighted_list_free(WeightedList *weighted)
{
	host_free(weighted->list.features);
	host_free(weighted->weights);
	*weighted = (WeightedList){0};
}

double
sets_overlap(const Content *a, const Content *b, const Measure *measure)
{
	double overlap = 0;
	size_t i = 0;
	size_t j = 0;

	if (!a->weights && !b->weights)
		return (double) features_shared(a->features, a->count, b->features, b->count);

	while (i < a->count && j < b->count)
	{
		int64_t from_a = a->features[i];
		int64_t from_b = b->features[j];

		if (from_a == from_b)
		{
			double x = a->weights ? a->weights[i] : 1;
			double y = b->weights ? b->weights[j] : 1;

			overlap += measure->products ? x * y : x < y ? x : y;
		}
		i += from_a <= from_b;
		j += from_a >= from_b;
	}
	return overlap;
}
