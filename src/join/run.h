/*
 * run.h
 *		Planning and running a join whose items are in memory.
 */
#ifndef BAYESLSH_JOIN_RUN_H
#define BAYESLSH_JOIN_RUN_H

#include "join/join.h"

/* Share out the recall, choose the plan, and set the heavy items aside. */
extern void join_plan(PairJoin *join);

/* Give the sink each pair that the plan finds. */
extern void join_run(PairJoin *join, PairSink *sink);

#endif
