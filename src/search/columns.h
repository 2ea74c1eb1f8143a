/*
 * columns.h
 *		Sets as bit columns: adding up those of a query's features bounds every row's overlap.
 *
 * Each feature has a column, which others may share.  A row's bit is set in the columns of its
 * features.  The columns lie in one array of words, a fixed number apart.
 */
#ifndef BAYESLSH_SEARCH_COLUMNS_H
#define BAYESLSH_SEARCH_COLUMNS_H

#include "simd/ops.h"

/* The most that a query's weights may add up to. */
#define MAX_COLUMN_SUM ((1 << WIDE_PLANES) - 1)

typedef struct WeightedColumn
{
	uint32_t column;
	uint32_t weight;
} WeightedColumn;

/* A query, prepared for simd->add_columns(). */
typedef struct ColumnQuery
{
	ColumnSum sum;
	uint32_t total; /* of its weights */
	Scratch starts;
} ColumnQuery;

/* A query of no columns, in the current memory. */
extern ColumnQuery column_query_create(void);

/* Give it these columns, which may repeat.  They are stride words apart, and one is all zeros. */
extern void column_query_set(ColumnQuery *query, const WeightedColumn *columns, size_t count,
							 size_t stride, uint32_t zero_column);

/* The words that a column of this many rows takes. */
static inline size_t
column_words(size_t rows)
{
	return (rows + COUNTED_ROWS - 1) / COUNTED_ROWS * COUNTED_WORDS;
}

/* Zeroed words for columns, aligned for any vector.  They cannot be freed by themselves. */
extern uint64_t *columns_allocate(size_t words);

static inline void
column_set(uint64_t *column, size_t row)
{
	column[row / 64] |= UINT64_C(1) << (row % 64);
}

static inline bool
column_has(const uint64_t *column, size_t row)
{
	return (column[row / 64] >> (row % 64) & 1) != 0;
}

#endif
