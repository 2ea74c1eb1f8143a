/*
 * input.h
 *		The rows of a join that are in memory: all of its spool, or a part of it.
 */
#ifndef BAYESLSH_INPUT_INPUT_H
#define BAYESLSH_INPUT_INPUT_H

#include "exec/progress.h"
#include "exec/query.h"
#include "input/spool.h"
#include "store/metric.h"

#define KEY_COLUMN 0
#define VALUE_COLUMN 1

/* Stands for both sides. */
#define ANY_SIDE (-1)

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

/* What a row in memory has of its row in the spool. */
typedef struct InputRow
{
	uint32 position;
	uint32 block_id;
	uint32 value; /* its number in the store, or NO_VALUE if the row pairs with nothing */
	uint32 duplicates : 30;
	uint32 side : 1;
	uint32 part : 1;
} InputRow;

typedef struct Input
{
	int side_count;
	Side sides[MAX_SIDES];
	const Metric *metric; /* may be NULL */
	Spool *spool;
	Store *store;
	Progress progress;

	/* The second query's rows follow the first's. */
	uint32 row_count;
	uint32 row_capacity;
	InputRow *rows;
	Datum *keys;		  /* by row, after input_load_whole() */
	bool has_parts;		  /* only rows of different parts pair */
	size_t largest_bytes; /* that one value added to the store, which depends on the rows' order */

	ValueWatcher *watcher; /* may be NULL */

	/* Only until the queries have run. */
	int nest_level;
	int block_count;
	Column *block_columns;
} Input;

/* Tells whether to load the row at a position.  It may use the spool's buffers. */
typedef struct RowFilter
{
	bool (*keeps)(struct RowFilter *filter, uint32 position);
} RowFilter;

/* Some rows of the spool. */
typedef struct Selection
{
	RowRange range;
	const uint32 *positions; /* if given, the range is of places in this list */
	int side;
	RowFilter *filter; /* may be NULL */
	bool every_row;	  /* else only the first of each set of duplicates, and none that cannot pair */
	double left_out;  /* the share of the values to leave out, by their hashes */
	int part;		  /* to put them in */
	size_t memory;	  /* for all that the input holds; 0 for no limit */
	size_t row_bytes; /* that each row will need beyond its value */

	/* Do not count the largest value, which has to be in memory with each of the others. */
	bool spares_largest;
} Selection;

/* Prepare the queries and check their columns.  The second may be NULL, and so may the metric. */
extern Input *input_prepare(const char *query, const char *other_query, const Metric *metric);

/* An input of the same spool with no rows yet, in the current context.  whole may be NULL. */
extern Input *input_fork(Input *input, const InputStats *stats);

/*
 * Add rows, the first side's before the second's.  Once they take more than the memory, stop and
 * return false; the selection's range is then what is left.
 */
extern bool input_load(Input *input, Selection *selection);

/* Do that for all the rows of each side.  The selection's range and side are ignored. */
extern bool input_load_all(Input *input, Selection selection);

/*
 * For a join in one piece: load every row that passes the filter, if there is one, with its key.
 * With a limit, return false as soon as they leave bayeslsh.work_mem no room for that join.
 */
extern bool input_load_whole(Input *input, RowFilter *filter, bool with_limit);

/* The most rows that can pass that limit, however small their values. */
extern double input_most_rows(void);

/* Put the value of a row that has one in the store.  Returns its number, or NO_VALUE. */
extern uint32 input_load_value(Input *input, uint32 position);

/* Add a row whose value is in the store already. */
extern void input_add_row(Input *input, InputRow row);

/* Let the store see a row's value, without keeping it, so that all others must go with it. */
extern void input_show_value(Input *input, uint32 position);

/* The memory that the input takes with so much more for each row.  Its rows' order is no matter. */
extern size_t input_memory(const Input *input, size_t row_bytes);

#endif
