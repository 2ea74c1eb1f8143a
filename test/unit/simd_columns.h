/*
 * simd_columns.h
 *		The tests of the SIMD routines on bit columns.
 */
#ifndef BAYESLSH_SIMD_COLUMNS_H
#define BAYESLSH_SIMD_COLUMNS_H

#include <math.h>

#include "simd/ops.h"
#include "simd_buffers.h"

static inline uint32_t
row_bit(const uint64_t *words, int row)
{
	return words[row / 64] >> (row % 64) & 1;
}

/* Do add_columns() and count_bytes() give each row's sum, of groups of columns with two weights? */
static inline bool
column_sums_are_right(const SimdOps *set, size_t groups)
{
	const size_t count = groups * COLUMNS_AT_ONCE;
	const size_t doubled = groups / 3 * COLUMNS_AT_ONCE;
	const uint64_t *words = guarded(count * COUNTED_WORDS * sizeof(uint64_t));
	size_t *starts = guarded(count * sizeof(size_t));
	uint8_t *bytes = guarded(COUNTED_ROWS);
	const ColumnSum sum = {
		starts, {doubled, count - doubled}, 2, count + doubled < 256 ? NARROW_PLANES : WIDE_PLANES};
	uint32_t sums[COUNTED_ROWS] = {0};
	uint32_t greatest = 0;
	RowCounts counts;
	bool right;

	for (size_t i = 0; i < count; i++)
	{
		starts[i] = (count - 1 - i) * COUNTED_WORDS;
		for (int row = 0; row < COUNTED_ROWS; row++)
		{
			sums[row] += row_bit(words + starts[i], row) * (i < doubled ? 2 : 1);
			greatest = sums[row] > greatest ? sums[row] : greatest;
		}
	}
	right = !set->add_columns(&sum, words, greatest + 1, &counts) &&
			set->add_columns(&sum, words, greatest, &counts) &&
			set->add_columns(&sum, words, sums[0], &counts);
	set->count_bytes(&counts, sum.planes, bytes);
	for (int row = 0; row < COUNTED_ROWS; row++)
		right &= row_bit(counts.reached, row) == (sums[row] >= sums[0]) &&
				 bytes[row] == (sums[row] < 255 ? sums[row] : 255);
	return right;
}

/* Does grade_counts() grade each row, and leave the other sizes as they are? */
static inline bool
grades_are_right(const SimdOps *set, size_t more_rows)
{
	static const CountRatio ratios[] = {
		{248, 40, 1, -1, false, 250}, {248, 0, 30, 0, true, 250}, {1, 1, 0, 0, false, 20}};
	const size_t rows = 64 + more_rows;
	const uint8_t *counts = guarded(rows);
	const uint8_t *sizes = guarded(rows);
	uint8_t *grades = guarded(rows);
	bool right = true;

	for (const CountRatio *ratio = ratios; ratio < ratios + lengthof(ratios); ratio++)
	{
		set->grade_counts(ratio, counts, sizes, rows, grades);
		for (size_t row = 0; row < rows; row++)
		{
			float size = sizes[row];
			float count = fminf(counts[row], size);
			float own = (ratio->squares ? count * count : count) * ratio->scale /
						(ratio->constant + ratio->per_count * count + ratio->per_size * size);

			if (sizes[row] == 0 || sizes[row] > ratio->most)
				right &= grades[row] == sizes[row];
			else
				right &=
					grades[row] == (int) (count == 0 ? 1 : fminf(floorf(own) + 2, ratio->most));
		}
	}
	return right;
}

#endif
