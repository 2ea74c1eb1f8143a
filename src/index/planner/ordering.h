/*
 * ordering.h
 *		Which queries can use an order that is only nearly right.
 *
 * Below recall 1, a row that an ordered scan finds late comes out of order.  That is the price of a
 * fast LIMIT.  But whatever the planner builds on sorted input would give wrong answers.
 */
#ifndef BAYESLSH_INDEX_PLANNER_ORDERING_H
#define BAYESLSH_INDEX_PLANNER_ORDERING_H

#include "nodes/pathnodes.h"

/* Does this query want only its first rows, with nothing that relies on their order by distance? */
extern bool query_tolerates_disorder(const PlannerInfo *root);

/* Is one of these a distance? */
extern bool pathkeys_have_distance(List *pathkeys);

#endif
