/*
 * result.h
 *		Returning rows of keys in the caller's row type.
 */
#ifndef BAYESLSH_EXEC_RESULT_H
#define BAYESLSH_EXEC_RESULT_H

#include "fmgr.h"
#include "utils/array.h"
#include "utils/tuplestore.h"

#include "exec/column.h"

#define MAX_KEY_COLUMNS 2

/* The columns that a function returns: some keys, and perhaps a similarity after them. */
typedef struct ResultShape
{
	const char *function;
	int key_count;
	const char *key_names[MAX_KEY_COLUMNS];
	const Column *keys[MAX_KEY_COLUMNS];
	bool has_similarity;
	bool is_group; /* the one key column is an array, and the similarity a resemblance */
} ResultShape;

typedef struct ResultRows
{
	int key_count;
	Tuplestorestate *rows;
	TupleDesc columns;
	int places[MAX_KEY_COLUMNS + 1]; /* of the columns that were not dropped */
	Datum *values;					 /* of a row, by place */
	bool *nulls;
	int value_count;
	FmgrInfo casts[MAX_KEY_COLUMNS]; /* fn_oid is invalid where a key fits as it is */
	MemoryContext row_context;		 /* NULL unless a row takes memory */
	ArrayMetaState array;			 /* of a group's keys */
} ResultRows;

/* Begin the function's result.  If the row type cannot hold the keys, say which one would. */
extern ResultRows *result_begin(FunctionCallInfo fcinfo, const ResultShape *shape);

/* Add a row.  The keys are still in their own types, and are overwritten. */
extern void result_add(ResultRows *result, Datum *values);

/* Likewise, for a group. */
extern void result_add_array(ResultRows *result, Datum *keys, int count, double resemblance);

#endif
