/*
 * match.h
 *		Finding what an index can serve of a query: a condition, and the order.
 */
#ifndef BAYESLSH_INDEX_PLANNER_MATCH_H
#define BAYESLSH_INDEX_PLANNER_MATCH_H

#include "index/node/score.h"
#include "index/node/spec.h"
#include "index/planner/forecast.h"

typedef struct ConditionMatch
{
	RestrictInfo *clause; /* NULL if there is none */
	bool is_comparison;
	Forecast forecast;
	Selectivity share; /* of the rows that pass */
} ConditionMatch;

typedef struct OrderMatch
{
	PathKey *pathkey; /* NULL if there is none */
	Expr *key;
	bool knows_limit; /* the query's LIMIT applies to the very rows that the scan returns */
	bool is_top_k;
	Forecast forecast;
} OrderMatch;

/* The best of some RestrictInfos. */
extern ConditionMatch match_condition(PlannerInfo *root, IndexOptInfo *index, List *clauses);

/* The query's first sort key, if only the first rows are wanted. */
extern OrderMatch match_order(PlannerInfo *root, IndexOptInfo *index);

#endif
