/*
 * join.h
 *		Finding the similar pairs among the rows of one or two queries.  See README.md.
 */
#ifndef BAYESLSH_JOIN_H
#define BAYESLSH_JOIN_H

#include "join/items.h"
#include "join/stages.h"

/* What the caller asked for. */
typedef struct JoinOptions
{
	double threshold;
	double recall;
	double tolerance;
	bool zero_is_a_threshold; /* it then means any similarity above 0 */
} JoinOptions;

/* Takes each pair of items that is found, once.  An item with many rows also pairs with itself. */
typedef struct PairSink
{
	void (*take)(struct PairSink *sink, Pair pair, double similarity);
} PairSink;

typedef struct PairJoin
{
	JoinOptions options;
	Input *input;
	Store *store;
	Items *items;
	Family *family; /* NULL if there is nothing to compare */

	/* No pair is found whose similarity in the store is lower: less than asked, if it estimates. */
	double check_threshold;

	/* A pair at the threshold must be proposed and verified with this probability, */
	double survival;

	/* and its estimate must then pass the cut with this one.  It is 0 if there is no such cut. */
	double estimate_survival;

	struct JoinPlan *plan;
	ItemList heavy;
	PairSink *sink;
	Stages stages;
	bool warned; /* that stored sketches cannot tell */
} PairJoin;

/* Between these calls, memory is the join's: the second frees it, before the statement ends. */
extern MemoryContext join_enter_context(void);
extern void join_leave_context(MemoryContext caller);

/* Raise an error for options that make no sense.  The metric may be NULL. */
extern void join_check_options(JoinOptions options, const Metric *metric);

/* Read the prepared input into items. */
extern PairJoin *join_read(Input *input, JoinOptions options);

/* Give a join that has been read another threshold.  It must then be planned again. */
extern void join_set_threshold(PairJoin *join, double threshold);

extern void join_plan(PairJoin *join);

/* Read the prepared input, and plan the join. */
extern PairJoin *join_open(Input *input, JoinOptions options);

extern void join_run(PairJoin *join, PairSink *sink);

/* Compute a pair's similarity.  If it qualifies, give it to the sink and return true. */
extern bool join_check(PairJoin *join, Pair pair);

#endif
