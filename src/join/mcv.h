/*
 * mcv.h
 *		Items that stand for many rows.  To miss one of their pairs would lose thousands of rows'
 *		pairs at once, so they are joined exactly.
 */
#ifndef BAYESLSH_JOIN_MCV_H
#define BAYESLSH_JOIN_MCV_H

#include "join/plan.h"

extern ItemList mcv_items(const Items *items);

/*
 * For a part of a join: the items with so many duplicates, which at most MCV_MAX_ITEMS values have.
 */
extern ItemList mcv_items_from(const Items *items, uint32 duplicates);

/*
 * How their pairs are found.  In a part of a join, hashes alone must do, and they all but never
 * miss.
 */
extern JoinPlan *mcv_plan(PairJoin *join);

/* Follow a plan to scan, on just the pairs that have one of these items.  The task names it. */
extern void scan_pairs_of(PairJoin *join, const JoinPlan *plan, ItemList some, const char *task);

/* Find every pair that has one of the join's heavy items. */
extern void mcv_join(PairJoin *join);

#endif
