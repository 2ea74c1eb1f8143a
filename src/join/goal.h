/*
 * goal.h
 *		What a join is to find, and how the misses that its recall allows are shared among its
 *		stages.
 *
 * This is all that a verifier needs to know, so it serves pairs of values and of signatures alike.
 */
#ifndef BAYESLSH_JOIN_GOAL_H
#define BAYESLSH_JOIN_GOAL_H

#include "input/batch.h"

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

typedef struct JoinGoal
{
	JoinOptions options; /* with the batch's recall */
	const Measure *measure;
	Family *family;	  /* NULL if there is nothing to compare */
	const Grid *grid; /* of the classes; may be NULL if no family depends on scales */

	/* No pair is found whose similarity in the store is lower: less than asked, if it estimates. */
	double check_threshold;

	/* A pair at the threshold must be proposed and verified with this probability, */
	double pass_probability;

	/* and its estimate must then pass the cut with this one.  It is 0 if there is no such cut. */
	double estimate_pass_probability;
} JoinGoal;

/* Raise an error for options that make no sense.  The metric may be NULL. */
extern void join_check_options(JoinOptions options, const Metric *metric);

/* The goal for values like those of a finished batch.  Its probabilities are not yet set. */
extern JoinGoal goal_create(const Batch *batch, JoinOptions options, const Grid *grid);

/* Set them.  The store is that batch's, and must have seen a value. */
extern void goal_share_recall(JoinGoal *goal, Store *store);

/* One stripe of the shard that the options ask for. */
static inline PairShare
options_share(JoinOptions options, int stripe, int stripes)
{
	return (PairShare){options.shard, Max(1, options.shards), stripe, stripes};
}

#endif
