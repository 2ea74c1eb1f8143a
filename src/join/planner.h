/*
 * planner.h
 *		Choosing the cheapest plan that keeps the promise.
 */
#ifndef BAYESLSH_JOIN_PLANNER_H
#define BAYESLSH_JOIN_PLANNER_H

#include "join/plan.h"

extern JoinPlan *plan_join(PairJoin *join);

/* The plan that checks every pair, and hashes nothing. */
extern JoinPlan *plan_every_pair(void);

/* The best scan of about this share of the join's pairs. */
extern JoinPlan *plan_partial_scan(PairJoin *join, double share);

/* The memory that following a plan takes for each row of an input, beyond its value. */
extern size_t plan_row_bytes(const PairJoin *join, const JoinPlan *plan);

/* The same for any plan that does not estimate. */
#define ANY_PLAN_ROW_BYTES 480

/* A scan that misses nothing, for item_count items against all the others. */
extern JoinPlan *plan_exact_scan(PairJoin *join, uint32 item_count);

#endif
