/*
 * resemblance.h
 *		The resemblance of several sets: the features in all of them, divided by those in any.
 *
 * With weights it is the sum of each feature's least weight over the sum of its greatest.  For two
 * sets it is their Jaccard similarity to the last bit, and no result depends on the order in which
 * the sets were gathered.  Features must ascend, and weights must be positive.
 */
#ifndef BAYESLSH_FEATURES_RESEMBLANCE_H
#define BAYESLSH_FEATURES_RESEMBLANCE_H

#include "features/content.h"

/* All that resemblance needs to know of some sets.  It owns none of its memory. */
typedef struct SetGroup
{
	size_t members;
	Content in_all; /* their intersection */
	Content in_any; /* their union */
} SetGroup;

static inline SetGroup
set_group_of_one(const Content *set)
{
	return (SetGroup){1, *set, *set};
}

/* The sets of two groups together.  The result lies in the scratch, which neither of them may. */
extern SetGroup set_groups_merge(const SetGroup *a, const SetGroup *b, Scratch *scratch);

/* The group of one or more sets.  The result lies in them and in new memory. */
extern SetGroup set_group_of(const Content *sets, size_t count);

/*
 * The resemblance of a group's sets and one more.  If that is below the cutoff, the result may be
 * any other number that is.
 */
extern double resemblance_with(const SetGroup *group, const Content *set, double cutoff);

/* The resemblance of a group's sets and duplicates of any of them. */
static inline double
resemblance_with_copies(const SetGroup *group)
{
	return group->in_all.count > 0 ? group->in_all.size / group->in_any.size : 0;
}

#endif
