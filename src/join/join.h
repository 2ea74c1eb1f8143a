/*
 * join.h
 *		Finding the similar pairs among the rows of one or two queries.  See README.md.
 */
#ifndef BAYESLSH_JOIN_JOIN_H
#define BAYESLSH_JOIN_JOIN_H

#include "exec/stages.h"
#include "input/items.h"

/* What the caller asked for. */
typedef struct JoinOptions
{
	double threshold;
	double recall;
	double tolerance;
	int shard;
	int shards;				  /* 0 is the same as 1 */
	bool zero_is_a_threshold; /* it then means any similarity above 0 */
} JoinOptions;

/* Takes each pair of items that is found, once.  An item with many rows also pairs with itself. */
typedef struct PairSink
{
	void (*take)(struct PairSink *sink, Pair pair, double similarity);
} PairSink;

/* For a join whose items are a sample: what it is planned for. */
typedef struct Population
{
	double weights[MAX_SIDES]; /* how many values each target and each probe stands for */
	double passes;			   /* how often each value would be loaded, to meet all the others */
} Population;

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
	double pass_probability;

	/* and its estimate must then pass the cut with this one.  It is 0 if there is no such cut. */
	double estimate_pass_probability;

	/* Beyond what its items need, for what a generator remembers. */
	size_t spare_memory;

	const Population *population; /* NULL unless it is a sample */

	/*
	 * If set, the items have these chunks of the plan's family and no data, and nothing is checked.
	 */
	SketchChunk *hashed;

	struct JoinPlan *plan;
	ItemList mcv;
	PairSink *sink;
	Stages stages;
	bool warned; /* that stored sketches cannot tell */
} PairJoin;

/* Between these calls, memory is the join's: the second frees it, before the statement ends. */
extern MemoryContext join_enter_context(void);
extern void join_leave_context(MemoryContext caller);

/* Raise an error for options that make no sense.  The metric may be NULL. */
extern void join_check_options(JoinOptions options, const Metric *metric);

/* A join of an input, whose rows may still have to be loaded.  Its time starts now. */
extern PairJoin *join_create(Input *input, JoinOptions options);

/* Once they are: finish the store, and find the family. */
extern void join_prepare(PairJoin *join);

/* Then order the rows as items.  The grid may be NULL. */
extern void join_order(PairJoin *join, const Grid *grid);

/* Do all that after input_load_whole(), and close the spool. */
extern PairJoin *join_of_whole(Input *input, JoinOptions options);

/* Give a join that has been ordered another threshold.  It must then be planned again. */
extern void join_set_threshold(PairJoin *join, double threshold);

/* Share out the loss that the recall allows.  join_plan() does this too. */
extern void join_share_recall(PairJoin *join);

/* One stripe of the join's shard.  The second leaves a planned join only that. */
extern Share join_share(const PairJoin *join, int stripe, int stripes);
extern void join_take_stripe(PairJoin *join, int stripe, int stripes);

/* Compute a pair's similarity.  If it qualifies, give it to the sink and return true. */
extern bool join_check(PairJoin *join, Pair pair);

#endif
