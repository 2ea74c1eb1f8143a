/*
 * run.h
 *		Planning and running a join whose items are in memory.
 */
#ifndef BAYESLSH_JOIN_RUN_H
#define BAYESLSH_JOIN_RUN_H

#include "join/pipeline.h"

/* Share out the recall, choose the plan, and set the most common values aside. */
extern void join_plan(PairJoin *join);

/* Give the sink each pair that the plan finds. */
extern void join_run(PairJoin *join, PairSink *sink);

/* Follow a plan as far as sketches allow.  No item is paired with itself. */
extern void join_run_sketched(const SketchedItems *sketched, const JoinPlan *plan, ItemList mcv);

#endif
