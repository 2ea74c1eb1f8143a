/*
 * heavy.h
 *		Items that stand for many rows.  To miss one of their pairs would lose thousands of rows'
 *		pairs at once, so they are joined exactly.
 */
#ifndef BAYESLSH_HEAVY_H
#define BAYESLSH_HEAVY_H

#include "join/plan.h"

extern ItemList heavy_items(const Items *items);

/* Follow a plan to scan, on just the pairs that have one of these items.  The task names it. */
extern void scan_pairs_of(PairJoin *join, const JoinPlan *plan, ItemList some, const char *task);

/* Find every pair that has one of the join's heavy items. */
extern void heavy_join(PairJoin *join);

#endif
