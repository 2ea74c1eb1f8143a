/*
 * input.h
 *		A join's queries, and the spool of their rows.  batch.h brings those into memory.
 */
#ifndef BAYESLSH_INPUT_INPUT_H
#define BAYESLSH_INPUT_INPUT_H

#include "exec/progress.h"
#include "exec/query.h"
#include "exec/stages.h"
#include "input/spool.h"
#include "store/metric.h"

#define KEY_COLUMN 0
#define VALUE_COLUMN 1

/* One of the queries. */
typedef struct InputSide
{
	UserQuery query;
	Column key;
	Oid value_type;
	ValueKind kind;
	ExprState *cast;	  /* that makes the value an array; or NULL */
	ExprState **blocking; /* each blocking column, converted to the type that both sides share */
} InputSide;

typedef struct Input
{
	int side_count;
	InputSide sides[MAX_SIDES];
	const Metric *metric; /* NULL for the values' default */
	bool one_direction;	  /* a self-join under a symmetric measure, where (a, b) is also (b, a) */
	Spool *spool;		  /* NULL until read_queries() */

	/* What this process tells the user of its work on the input. */
	Progress progress;
	Stages stages;
	bool warned; /* that stored sketches are too short */

	/* The rest is set only in the leader.  These follow from the metric and the types. */
	MeasureKind measure_kind;
	bool is_estimated; /* the values are sketches, so every similarity is an estimate */
	bool parallel_unsafe;

	/* Only until the queries have run. */
	int nest_level;
	int blocking_count;
	Column *blocking_columns;
} Input;

/* Prepare the queries and check their columns.  other_query and metric may be NULL. */
extern Input *input_prepare(const char *query, const char *other_query, const Metric *metric);

/*
 * Is a spooled input to be tried in memory?  This decides the plan, so workers have no say in it.
 */
extern bool input_seems_small(const Input *input);

/* An empty store for its values, in the current context. */
extern Store *input_create_store(const Input *input);

#endif
