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

	/* A pair is found if the store's similarity reaches this: less than asked, if it estimates. */
	double check_threshold;

	/* A pair at the threshold must be proposed and verified with this probability, */
	double survival;

	/* and then pass an estimator with this one.  It is 0 if pairs are checked instead. */
	double estimate_survival;

	struct JoinPlan *plan;
	ItemList heavy;
	PairSink *sink;
	Stages stages;
} PairJoin;

/* Raise an error for options that make no sense. */
extern void join_check_options(JoinOptions options);

/* Read the prepared input, and plan the join. */
extern PairJoin *join_open(Input *input, JoinOptions options);

extern void join_run(PairJoin *join, PairSink *sink);

#endif
