/*
 * explain.h
 *		Showing a join's plan, stage by stage.
 */
#ifndef BAYESLSH_FUNCTIONS_PAIRS_EXPLAIN_H
#define BAYESLSH_FUNCTIONS_PAIRS_EXPLAIN_H

#include "fmgr.h"

#include "external/executor.h"

/*
 * Return the stages as the function's result: what they did if the join has run and gave "rows"
 * rows, or what the planner expects if that is negative.
 */
extern void explain_join(FunctionCallInfo fcinfo, const Executor *executor, double rows);

#endif
