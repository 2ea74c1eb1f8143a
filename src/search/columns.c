/*
 * columns.c
 *		Sets as bit columns.
 */
#include "search/columns.h"

ColumnQuery
column_query_create(void)
{
	return (ColumnQuery){.sum = {.planes = NARROW_PLANES}, .starts = scratch_create()};
}

void
column_query_set(ColumnQuery *query, const WeightedColumn *columns, size_t count, size_t stride,
				 uint32_t zero_column)
{
	ColumnSum *sum = &query->sum;
	uint32_t all_bits = 0;
	size_t *starts;
	size_t used = 0;

	query->total = 0;
	for (size_t i = 0; i < count; i++)
	{
		all_bits |= columns[i].weight;
		query->total += columns[i].weight;
	}
	host_assert(query->total <= MAX_COLUMN_SUM);
	sum->bits = all_bits == 0 ? 0 : 32 - __builtin_clz(all_bits);
	sum->planes = query->total >> NARROW_PLANES == 0 ? NARROW_PLANES : WIDE_PLANES;
	sum->starts = starts =
		scratch_of(&query->starts, sum->bits * (count + COLUMNS_AT_ONCE) * sizeof(size_t));

	for (int step = 0; step < sum->bits; step++)
	{
		const size_t first = used;

		/* Every column is written, and only those that have the bit are counted. */
		for (size_t i = 0; i < count; i++)
		{
			starts[used] = columns[i].column * stride;
			used += columns[i].weight >> (sum->bits - 1 - step) & 1;
		}
		while (used % COLUMNS_AT_ONCE != 0)
			starts[used++] = zero_column * stride;
		sum->columns[step] = (uint32_t) (used - first);
	}
}

uint64_t *
columns_allocate(size_t words)
{
	uint64_t *memory = host_alloc_zero((words + COUNTED_WORDS) * sizeof(uint64_t));

	return memory + -(uintptr_t) memory / sizeof(uint64_t) % COUNTED_WORDS;
}
