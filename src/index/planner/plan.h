/*
 * plan.h
 *		Turning a search's path into its plan node.
 */
#ifndef BAYESLSH_INDEX_PLANNER_PLAN_H
#define BAYESLSH_INDEX_PLANNER_PLAN_H

#include "index/planner/match.h"

/*
 * A path with no costs yet.  It takes the best condition among the clauses that it is given in the
 * end.  child may be NULL.
 */
extern CustomPath *search_path_create(IndexOptInfo *index, const OrderMatch *order,
									  ParamPathInfo *parameters, Path *child);

extern bool is_search_path(const Path *path);

#endif
