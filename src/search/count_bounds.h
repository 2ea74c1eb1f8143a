/*
 * count_bounds.h
 *		From the most features that a small plain set can share with a query, to its similarity.
 *
 * The bound is kept as a *grade*: a byte from 1, for a similarity of 0, up to MAX_COUNTED_SIZE.
 */
#ifndef BAYESLSH_SEARCH_COUNT_BOUNDS_H
#define BAYESLSH_SEARCH_COUNT_BOUNDS_H

#include "features/measure.h"
#include "search/columns.h"

/*
 * A row's size is a byte from 1 to this.  Any other byte stands for something else, in grades too.
 */
#define MAX_COUNTED_SIZE 250

typedef struct CountBounds
{
	const Measure *measure;
	double query_size;
	CountRatio ratio;
} CountBounds;

/* A feature that the query shares with a row must add at most 1 to their overlap. */
extern CountBounds count_bounds_create(const Measure *measure, bool row_is_first,
									   double query_size);

/* The similarity that no row of a grade exceeds. */
extern double grade_bound(const CountBounds *bounds, uint8_t grade);

/* The least grade whose rows may reach a similarity, or else the greatest. */
extern uint8_t grade_needed(const CountBounds *bounds, double similarity);

/*
 * Add up a query's columns for 64 rows or more, and grade them.  Rows that cannot reach the least
 * similarity may get 0.  Returns false if all did, and then has written nothing.
 */
extern bool grade_rows(const CountBounds *bounds, const ColumnQuery *query, const uint64_t *words,
					   const uint8_t *sizes, size_t rows, double least, uint8_t *grades);

/*
 * The greatest of some grades, or 0.  This is inline so that it is vectorised for a constant count.
 */
static inline uint8_t
grades_best(const uint8_t *grades, size_t rows)
{
	const uint8_t others = UINT8_MAX - MAX_COUNTED_SIZE;
	uint8_t best = others;

	/* The bytes that are no grades wrap round. */
	for (size_t row = 0; row < rows; row++)
	{
		uint8_t shifted = grades[row] + others;

		best = shifted > best ? shifted : best;
	}
	return best - others;
}

/*
 * Write the positions, among up to 256, of the grades that reach the least.  Returns how many do.
 */
extern size_t grades_pick(const uint8_t *grades, size_t rows, uint8_t least, uint8_t *positions);

#endif
