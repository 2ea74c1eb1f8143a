/*
 * input.h
 *		Reading the rows of a join from its one or two queries.
 */
#ifndef BAYESLSH_INPUT_H
#define BAYESLSH_INPUT_H

#include "join/column.h"
#include "join/metric.h"
#include "join/progress.h"
#include "join/query.h"

#define MAX_SIDES 2

/* Rows and values are numbered in 32 bits, and some arrays double. */
#define MAX_ROWS (1 << 30)

typedef struct Side
{
	UserQuery query;
	Column key;
	Oid value_type;
	ValueKind kind;
	ExprState *cast;	/* that makes the value an array; or NULL */
	ExprState **blocks; /* each blocking column, converted to the type that both sides share */
	uint32 first_row;
	uint32 end_row;
} Side;

/* Sees each value that is not NULL, after the side's cast, in memory that lasts for one row. */
typedef struct ValueWatcher
{
	void (*see)(struct ValueWatcher *watcher, const Side *side, uint32 row, Datum value);
} ValueWatcher;

typedef struct Input
{
	int side_count;
	Side sides[MAX_SIDES];
	Store *store;
	Progress progress; /* of the whole join */

	/* By row.  The second query's rows follow the first's. */
	uint32 row_count;
	Datum *keys;
	uint32 *values; /* NO_VALUE if the row pairs with nothing */
	uint32 *blocks; /* equal for rows that may pair; NULL without blocking columns */

	/* Only while reading. */
	ValueWatcher *watcher; /* may be NULL */
	int nest_level;
	int block_count;
	Column *block_columns;
	Datum *block_values;
	uint32 row_capacity;
} Input;

/* Prepare the queries and check their columns.  The second may be NULL, and so may the metric. */
extern Input *input_prepare(const char *query, const char *other_query, const Metric *metric);

/* Run them.  This must follow, since the transaction is read-only until it has. */
extern void input_read(Input *input);

#endif
