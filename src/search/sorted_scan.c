/*
 * sorted_scan.c
 *		Finding a query's best matches among bit columns whose rows ascend in size.
 *
 * It begins with the rows of the query's own size, and within each lot of rows with the greatest
 * sums.  So the least similarity rises early.
 */
#include <math.h>
#include <string.h>

#include "base/bisect.h"
#include "search/sorted_scan.h"

/* The least sum with which a row of this size can reach the least similarity. */
static double
least_sum(const SortedScan *scan, double size)
{
	double overlap = scan->measure->overlap(scan->least, scan->query_size, size);
	double sum = overlap * (1 - MEASURE_SLACK) / scan->unit;

	return sum > 1 ? sum : 1;
}

/* Keep, of the rows that reached the least sum, those that are live and from first up to end. */
static bool
keep_wanted(const SortedScan *scan, size_t base, size_t first, size_t end, uint64_t *rows)
{
	uint64_t any = 0;

	for (size_t word = 0; word < COUNTED_WORDS; word++)
	{
		size_t row = base + 64 * word;

		rows[word] &= scan->live[row / 64];
		if (first > row)
			rows[word] &= first - row < 64 ? UINT64_MAX << (first - row) : 0;
		if (end < row + 64)
			rows[word] &= end > row ? UINT64_MAX >> (row + 64 - end) : 0;
		any |= rows[word];
	}
	return any != 0;
}

/*
 * Move the reached rows that have the greatest sum to leaders, and return that sum.  0 if none is
 * left.
 */
static uint32_t
take_leaders(RowCounts *counts, int planes, uint64_t *leaders)
{
	uint32_t sum = 0;

	memcpy(leaders, counts->reached, sizeof(counts->reached));
	for (int plane = planes - 1; plane >= 0; plane--)
	{
		uint64_t any = 0;

		for (int word = 0; word < COUNTED_WORDS; word++)
			any |= leaders[word] & counts->planes[plane][word];
		for (int word = 0; word < COUNTED_WORDS; word++)
			leaders[word] &= counts->planes[plane][word] | (any ? 0 : UINT64_MAX);
		sum = 2 * sum + (any != 0);
	}
	for (int word = 0; word < COUNTED_WORDS; word++)
		counts->reached[word] ^= leaders[word];
	return sum;
}

/*
 * Search the rows from first up to end, all of which are counted together.  False if none can
 * match.
 */
static bool
scan_rows(SortedScan *scan, size_t first, size_t end)
{
	const size_t base = first / COUNTED_ROWS * COUNTED_ROWS;
	const double smallest = scan->sizes[first];
	double least = least_sum(scan, smallest);
	uint64_t leaders[COUNTED_WORDS];
	RowCounts counts;
	uint32_t sum;

	if (least > scan->query->total ||
		(!scan->measure->products && least > 1 && least * scan->unit > scan->sizes[end - 1]))
		return false;
	if (!simd->add_columns(&scan->query->sum, scan->words + base / 64, (uint32_t) ceil(least),
						   &counts) ||
		!keep_wanted(scan, base, first, end, counts.reached))
		return true;
	while ((sum = take_leaders(&counts, scan->query->sum.planes, leaders)) >=
		   least_sum(scan, smallest))
	{
		for (size_t word = 0; word < COUNTED_WORDS; word++)
		{
			for (uint64_t rows = leaders[word]; rows != 0; rows &= rows - 1)
			{
				size_t row = base + 64 * word + __builtin_ctzll(rows);

				if (sum >= least_sum(scan, scan->sizes[row]))
					scan->propose(scan, row);
			}
		}
	}
	return true;
}

size_t
sorted_scan_run(SortedScan *scan, size_t first, size_t end)
{
	size_t own = first;
	size_t added = 0;

	if (first == end)
		return 0;
	BISECT(own, end - 1, scan->sizes[middle] >= scan->query_size);
	own = own / COUNTED_ROWS * COUNTED_ROWS;

	/*
	 * Going upwards lets the processor fetch ahead, so even the smaller rows are taken in that
	 * order.
	 */
	for (int half = 0; half < 2; half++)
	{
		size_t row = half == 0 && own > first ? own : first;
		size_t stop = half == 0 ? end : own;

		while (row < stop)
		{
			size_t next = (row / COUNTED_ROWS + 1) * COUNTED_ROWS;

			added += scan_rows(scan, row, next < stop ? next : stop);
			row = next;
		}
		host_check_interrupts();
	}
	return added;
}
