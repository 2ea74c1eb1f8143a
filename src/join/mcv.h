/*
 * mcv.h
 *		The most common values (MCV): the items that stand for many rows.
 *
 * To miss one of their pairs would lose thousands of pairs of rows at once, so they are joined
 * apart from the others, by a scan that misses nothing or next to nothing.
 */
#ifndef BAYESLSH_JOIN_MCV_H
#define BAYESLSH_JOIN_MCV_H

#include "join/pipeline.h"

/* Choose them among the items of a whole input. */
extern ItemList mcv_items(const Items *items);

/* For a part of an input: the items with this many duplicates or more. */
extern ItemList mcv_items_from(const Items *items, uint32 duplicates);

/* How a large join finds their pairs from its plan's own sketches. */
extern JoinPlan *mcv_plan_on_hashes(const JoinPlan *plan);

/* Follow a plan to scan, on just the pairs that have one of some items.  task is for progress. */
extern void scan_pairs_of(PairJoin *join, const JoinPlan *plan, ItemList some, const char *task);

/* Find every pair that has one of the most common values. */
extern void mcv_join(PairJoin *join);
extern void mcv_join_sketched(const SketchedItems *sketched, const JoinPlan *plan, ItemList mcv);

#endif
