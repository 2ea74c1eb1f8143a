/*
 * join.h
 *		Finding the similar pairs among the items of a batch.  See README.md.
 */
#ifndef BAYESLSH_JOIN_JOIN_H
#define BAYESLSH_JOIN_JOIN_H

#include "join/goal.h"

/* Takes each pair of items that is found, once.  An item with many rows also pairs with itself. */
typedef struct PairSink
{
	void (*take)(struct PairSink *sink, Pair pair, double similarity);
} PairSink;

/* For a join whose items are a sample: what it is planned for. */
typedef struct Population
{
	double weights[MAX_SIDES]; /* how many values each target and each probe stands for */
	double loads;			   /* how often each value would be loaded, to meet all the others */
} Population;

typedef struct PairJoin
{
	JoinGoal goal;
	Batch *batch;

	/* Short for the batch's store and items, and its input's stages. */
	Store *store;
	Items *items;
	Stages *stages;

	size_t spare_memory;		  /* beyond what the items need, for what a generator remembers */
	const Population *population; /* NULL unless the batch is a sample */

	/* Once it is planned. */
	const struct JoinPlan *plan;
	ItemList mcv;

	/* While it runs. */
	PairSink *sink;
} PairJoin;

/* Between these calls, memory is the join's.  Leaving frees it, before the statement ends. */
extern MemoryContext join_enter_context(void);
extern void join_leave_context(MemoryContext caller);

/* The join of a batch that has been ordered. */
extern PairJoin *join_create(Batch *batch, JoinOptions options, size_t spare_memory);

/* Close the spool, finish and order a batch from batch_load_with_keys(), and return its join. */
extern PairJoin *join_with_keys(Batch *batch, JoinOptions options);

/* Give a join another threshold.  It must then be planned again. */
extern void join_set_threshold(PairJoin *join, double threshold);

/* Compute a pair's similarity.  If it qualifies, give it to the sink and return true. */
extern bool join_check(PairJoin *join, Pair pair);

#endif
