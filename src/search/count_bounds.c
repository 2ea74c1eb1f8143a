/*
 * count_bounds.c
 *		From the most features that a small plain set can share with a query, to its similarity.
 */
#include <math.h>
#include <string.h>

#include "base/bisect.h"
#include "search/count_bounds.h"

/* More than a ratio of floats can be off by. */
#define FLOAT_SLACK 1e-6

/* A similarity of 1 gets the greatest grade. */
#define GRADE_STEPS (MAX_COUNTED_SIZE - 2)

CountBounds
count_bounds_create(const Measure *measure, bool row_is_first, double query_size)
{
	CountBounds bounds = {
		measure, query_size, {GRADE_STEPS, .per_size = 1, .most = MAX_COUNTED_SIZE}};
	CountRatio *ratio = &bounds.ratio;

	/* Where the row's size does not matter, the ratio is the count itself. */
	if (measure->kind == MEASURE_INNER_PRODUCT ||
		(measure->kind == MEASURE_CONTAINMENT && !row_is_first))
		*ratio = (CountRatio){.scale = 1, .constant = 1, .most = MAX_COUNTED_SIZE};
	else if (measure->kind == MEASURE_COSINE)
	{
		ratio->squares = true;
		ratio->per_size = (float) query_size;
	}
	else if (measure->kind != MEASURE_CONTAINMENT)
	{
		/* A lesser size only raises the bound.  This one is a whole number, and so exact. */
		ratio->constant = (float) fmin(floor(query_size), 1 << 20);
		ratio->per_count = -1;
		ratio->constant += ratio->constant == 0 ? 0x1p-10F : 0;
	}
	return bounds;
}

double
grade_bound(const CountBounds *bounds, uint8_t grade)
{
	double ratio = (grade - 1) * (1 + FLOAT_SLACK) / GRADE_STEPS;

	if (grade <= 1)
		return 0;

	/* This is exact, so that a search can stop among rows that tie. */
	if (bounds->ratio.per_size == 0)
		return bounds->measure->similarity(grade == MAX_COUNTED_SIZE ? grade : grade - 2,
										   bounds->query_size, MAX_COUNTED_SIZE);
	return fmin(1, bounds->ratio.squares ? sqrt(ratio) : ratio);
}

uint8_t
grade_needed(const CountBounds *bounds, double similarity)
{
	size_t grade = 1;

	BISECT(grade, MAX_COUNTED_SIZE, grade_bound(bounds, (uint8_t) middle) >= similarity);
	return (uint8_t) grade;
}

/* The count that a row of any size needs. */
static uint32_t
least_count(const CountBounds *bounds, double similarity)
{
	const CountRatio *ratio = &bounds->ratio;
	double count = similarity * ratio->constant;

	if (ratio->per_size == 0)
		count = bounds->measure->overlap(similarity, bounds->query_size, MAX_COUNTED_SIZE);
	else if (ratio->squares)
		count = similarity * similarity * bounds->query_size;
	return similarity > 0 ? (uint32_t) fmax(1, fmin(ceil(count * (1 - FLOAT_SLACK)), UINT8_MAX))
						  : 0;
}

bool
grade_rows(const CountBounds *bounds, const ColumnQuery *query, const uint64_t *words,
		   const uint8_t *sizes, size_t rows, double least, uint8_t *grades)
{
	const uint32_t count = least_count(bounds, least);
	uint8_t counts[COUNTED_ROWS];
	RowCounts sums;
	bool any = false;

	host_assert(rows % COUNTED_ROWS == 0 || rows % COUNTED_ROWS >= 64);
	for (size_t row = 0; row < rows; row += COUNTED_ROWS)
	{
		if (!simd->add_columns(&query->sum, words + row / 64, count, &sums))
			continue;
		if (!any && count > 0)
			memset(grades, 0, rows);
		any = true;
		simd->count_bytes(&sums, query->sum.planes, counts);
		simd->grade_counts(&bounds->ratio, counts, sizes + row,
						   rows - row < COUNTED_ROWS ? rows - row : COUNTED_ROWS, grades + row);
	}
	return any;
}

size_t
grades_pick(const uint8_t *grades, size_t rows, uint8_t least, uint8_t *positions)
{
	const uint8_t range = MAX_COUNTED_SIZE - least;
	uint8_t reached[UINT8_MAX + 1];
	size_t picked = 0;

	/* Both steps are done in vectors. */
	for (size_t row = 0; row < rows; row++)
		reached[row] = (uint8_t) (grades[row] - least) <= range;
	for (const uint8_t *at = reached; (at = memchr(at, 1, reached + rows - at)) != NULL; at++)
		positions[picked++] = (uint8_t) (at - reached);
	return picked;
}
