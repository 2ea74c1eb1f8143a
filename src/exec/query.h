/*
 * query.h
 *		Running a caller's query, read-only, with the caller's rights and snapshot.
 */
#ifndef BAYESLSH_EXEC_QUERY_H
#define BAYESLSH_EXEC_QUERY_H

#include "executor/spi.h"

typedef struct UserQuery
{
	SPIPlanPtr plan; /* valid until queries_end() */
	TupleDesc columns;
} UserQuery;

/* Takes one row.  It runs in a memory context that is reset before the next. */
typedef void (*RowCallback)(TupleTableSlot *row, void *argument);

/*
 * Queries are prepared and run between these two calls, during which the transaction is read-only.
 * Neither changes the current memory context.  queries_end() takes the result of queries_begin(),
 * and puts back every setting that was changed in between.
 */
extern int queries_begin(void);
extern void queries_end(int nest_level);

/* Until queries_end(), plan no query to be parallel, since a callback cannot run in that mode. */
extern void queries_forbid_workers(void);

/* Parse the text, and refuse anything but one query that only reads. */
extern UserQuery query_prepare(const char *text);

/* The same for a query that has no key, and must give one column. */
extern UserQuery query_prepare_values(const char *text);

/* A reference to a column of the result, counted from 0. */
extern Node *query_column(const UserQuery *query, int column);

/* The column of the scan tuple, converted to a type.  NULL if no implicit cast leads there. */
extern ExprState *query_convert_column(const UserQuery *query, int column, Oid type);

/* Run the query to its end. */
extern void query_run(const UserQuery *query, RowCallback callback, void *argument);

#endif
