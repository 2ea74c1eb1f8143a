/*
 * rows.h
 *		A list of rows in memory.
 */
#ifndef BAYESLSH_INPUT_ROWS_H
#define BAYESLSH_INPUT_ROWS_H

#include "input/spool.h"
#include "store/store.h"

/* A row's place in such a list. */
typedef uint32 RowNumber;

/* What a row in memory has of its row in the spool. */
typedef struct LoadedRow
{
	SpoolPosition position;
	BlockingId block_id;
	ValueNumber value; /* NO_VALUE if the row pairs with nothing */
	uint32 duplicates : 30;
	uint32 side : 1;
	uint32 part : 1;
} LoadedRow;

typedef struct RowList
{
	LoadedRow *at;
	uint32 count;
	uint32 capacity;

	int side_count;
	RowRange sides[MAX_SIDES]; /* their numbers, if the first side's rows were all added first */
	bool has_parts;			   /* only rows of different parts pair */
} RowList;

#define ROW_LIST_FIRST_CAPACITY 1024

/* An empty list, which grows in the current context. */
static inline RowList
row_list_create(int side_count)
{
	return (RowList){.at = host_alloc(ROW_LIST_FIRST_CAPACITY * sizeof(LoadedRow)),
					 .capacity = ROW_LIST_FIRST_CAPACITY,
					 .side_count = side_count};
}

static inline void
row_list_add(RowList *rows, LoadedRow row)
{
	if (rows->count == rows->capacity)
	{
		rows->capacity += rows->capacity / 2;
		rows->at = host_realloc(rows->at, rows->capacity * sizeof(LoadedRow));
	}
	rows->at[rows->count++] = row;
	if (row.side == 0)
		rows->sides[0].end = rows->sides[1].first = rows->count;
	rows->sides[1].end = rows->count;
}

#endif
