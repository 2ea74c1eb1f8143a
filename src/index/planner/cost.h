/*
 * cost.h
 *		The parts of a search's cost, in the planner's units.
 */
#ifndef BAYESLSH_INDEX_PLANNER_COST_H
#define BAYESLSH_INDEX_PLANNER_COST_H

#include "index/planner/forecast.h"

/* The index being costed, and how often it is expected to be searched. */
typedef struct Costing
{
	PlannerInfo *root;
	IndexOptInfo *index;
	double loop_count;
} Costing;

/* The cost of finding the rows that one search will fetch. */
extern Cost search_cost(const Costing *costing, Forecast forecast);

/* The cost of reading the table's pages for some rows. */
extern Cost fetch_cost(const Costing *costing, double rows);

/* The share of the rows that are fetched, for a condition that this share of them passes. */
extern Selectivity share_fetched(const Costing *costing, Forecast forecast, Selectivity passing);

/* Is it one of ours? */
extern bool index_is_bayeslsh(const IndexOptInfo *index);

#endif
