/*
 * resemblance.c
 *		The resemblance of several sets.
 *
 * Every sum runs over ascending features, so the same sets always give the same last bit.
 */
#include "features/resemblance.h"

#include "features/weights.h"

/* Two sets, read side by side. */
typedef struct Walk
{
	const Content *a;
	const Content *b;
	size_t i;
	size_t j;
} Walk;

/* A feature of either set.  Its least weight is 0 if one of them lacks it. */
typedef struct Step
{
	int64_t feature;
	double least;
	double greatest;
} Step;

/* The features of a plain set weigh 1. */
static inline double
weight_at(const Content *set, size_t position)
{
	return set->weights ? set->weights[position] : 1;
}

/* Move on to the next feature.  Returns false if there is none. */
static inline bool
walk_next(Walk *walk, Step *step)
{
	const Content *a = walk->a;
	const Content *b = walk->b;
	bool in_a = walk->i < a->count;
	bool in_b = walk->j < b->count;
	double x;
	double y;

	if (!in_a && !in_b)
		return false;
	if (in_a && in_b)
	{
		in_a = a->features[walk->i] <= b->features[walk->j];
		in_b = a->features[walk->i] >= b->features[walk->j];
	}
	step->feature = in_a ? a->features[walk->i] : b->features[walk->j];
	x = in_a ? weight_at(a, walk->i++) : 0;
	y = in_b ? weight_at(b, walk->j++) : 0;
	step->least = x < y ? x : y;
	step->greatest = x < y ? y : x;
	return true;
}

/* Write the intersection or the union of two sets.  The weights are NULL to make a plain set. */
static inline Content
combine(const Content *a, const Content *b, bool intersect, int64_t *features, double *weights)
{
	Content result = {.features = features, .weights = weights};
	Walk walk = {a, b, 0, 0};
	Step step;

	while (walk_next(&walk, &step))
	{
		double weight = intersect ? step.least : step.greatest;

		if (weight == 0)
			continue;
		if (weights)
			weights[result.count] = weight;
		features[result.count++] = step.feature;
		result.size += weight;
	}
	return result;
}

SetGroup
set_groups_merge(const SetGroup *a, const SetGroup *b, Scratch *scratch)
{
	bool weighted = a->in_any.weights || b->in_any.weights;
	size_t shared_room = a->in_all.count;
	size_t room = shared_room + a->in_any.count + b->in_any.count;
	int64_t *features =
		scratch_of(scratch, room * (sizeof(int64_t) + (weighted ? sizeof(double) : 0)));
	double *weights = weighted ? (double *) (features + room) : NULL;

	host_check_interrupts();
	return (SetGroup){
		.members = a->members + b->members,
		.in_all = combine(&a->in_all, &b->in_all, true, features, weights),
		.in_any = combine(&a->in_any, &b->in_any, false, features + shared_room,
						  weighted ? weights + shared_room : NULL),
	};
}

/* Merge by halves: to add one set at a time would copy a growing union for each. */
static SetGroup
merge_range(const Content *sets, size_t count, Scratch *scratch)
{
	Scratch parts[2] = {{0}};
	SetGroup first;
	SetGroup second;
	SetGroup both;

	if (count == 1)
		return set_group_of_one(sets);
	first = merge_range(sets, count / 2, &parts[0]);
	second = merge_range(sets + count / 2, count - count / 2, &parts[1]);
	*scratch = scratch_create();
	both = set_groups_merge(&first, &second, scratch);
	host_free(parts[0].memory);
	host_free(parts[1].memory);
	return both;
}

SetGroup
set_group_of(const Content *sets, size_t count)
{
	Scratch scratch;

	return merge_range(sets, count, &scratch);
}

/* The size of the union of two sets. */
static double
union_size(const Content *a, const Content *b)
{
	Walk walk = {a, b, 0, 0};
	double size = 0;
	Step step;

	if (!a->weights && !b->weights)
		return a->size + b->size - sets_overlap(a, b, &jaccard_measure);
	while (walk_next(&walk, &step))
		size += step.greatest;
	return size;
}

double
resemblance_with(const SetGroup *group, const Content *set, double cutoff)
{
	double overlap = sets_overlap(&group->in_all, set, &jaccard_measure);

	if (overlap == 0)
		return 0;
	if (group->members == 1)
		return jaccard_measure.similarity(overlap, group->in_any.size, set->size);

	/* The union can only grow. */
	if (overlap / group->in_any.size < cutoff)
		return overlap / group->in_any.size;
	return overlap / union_size(&group->in_any, set);
}
