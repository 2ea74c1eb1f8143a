/*
 * sort.h
 *		Setting up PostgreSQL's external sort, for single values and for rows.
 */
#ifndef BAYESLSH_EXEC_SORT_H
#define BAYESLSH_EXEC_SORT_H

#include "executor/tuptable.h"
#include "utils/tuplesort.h"

typedef struct SortColumn
{
	Oid type;
	Oid collation;	 /* InvalidOid for a type that has none */
	bool descending; /* if it is a key */
} SortColumn;

/* A sort of rows.  Fill in->tts_values and call row_sort_put(); read out->tts_values. */
typedef struct RowSort
{
	Tuplesortstate *state;
	TupleTableSlot *in;
	TupleTableSlot *out;
} RowSort;

/* A sort of single values, in their type's default order, within "memory" bytes. */
extern Tuplesortstate *sort_begin_values(SortColumn column, size_t memory);

/* The same for int8s, which callers pack with whatever they sort. */
extern Tuplesortstate *sort_begin_int8(size_t memory);

/* A sort of rows by their first key_count columns. */
extern RowSort row_sort_begin(const SortColumn *columns, int count, int key_count, size_t memory);

/* Add the row in sort->in.  No column is NULL unless the caller has said so there. */
extern void row_sort_put(RowSort *sort);

/*
 * After tuplesort_performsort(), put the next row in sort->out, where it lasts until the next call.
 * Returns false if there is none.
 */
extern bool row_sort_next(RowSort *sort);

#endif
