/*
 * duplicates.c
 *		Finding the rows of a spool that have the same bytes, blocking group and side.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "compat.h"
#include "exec/budget.h"
#include "exec/sort.h"
#include "input/band_sort.h"
#include "input/duplicates.h"

/* Rows go into the filter this many at a time, so that its cache misses overlap. */
#define ROWS_AT_ONCE 512

#define POSITION_BITS 31

/* A distinct value among the rows that have one hash. */
typedef struct Original
{
	SpoolPosition first;
	SpoolPosition last;
	uint32 duplicates;
} Original;

typedef struct Linker
{
	Spool *spool;
	Duplicates result;
	Scratch originals; /* of the current hash; nearly always one */
	size_t count;
	uint32 most_duplicates[MCV_MAX_ITEMS + 1]; /* descending */
} Linker;

/* Write the hashes and positions of the next rows that can pair.  Returns how many they are. */
static size_t
next_hashes(Spool *spool, uint32 *position, uint32 *hashes, uint32 *positions)
{
	size_t count = 0;

	CHECK_FOR_INTERRUPTS();
	for (; *position < spool->shape.rows && count < ROWS_AT_ONCE; ++*position)
	{
		SpoolRow row = spool_row(spool, *position);

		hashes[count] = row.hash;
		positions[count] = *position;
		count += row.duplicates;
	}
	return count;
}

/* Sort the rows that may have a duplicate: each is its hash above its position. */
static Tuplesortstate *
sort_suspects(Spool *spool)
{
	KeyFilter filter =
		key_filter_create(spool->shape.rows * (size_t) 2, 32, budget_of(BUDGET_SORT) / 2);
	Tuplesortstate *sort = sort_begin_int8(budget_of(BUDGET_SORT) / 2);
	uint32 hashes[ROWS_AT_ONCE];
	uint32 positions[ROWS_AT_ONCE];

	key_filter_clear(filter);
	for (uint32 position = 0; position < spool->shape.rows;)
		key_filter_add(filter, hashes, next_hashes(spool, &position, hashes, positions));
	for (uint32 position = 0; position < spool->shape.rows;)
	{
		size_t count = next_hashes(spool, &position, hashes, positions);

		count = key_filter_keep_repeats(filter, hashes, positions, count);
		for (size_t i = 0; i < count; i++)
			tuplesort_putdatum(
				sort, Int64GetDatum((int64) hashes[i] << POSITION_BITS | positions[i]), false);
	}
	pfree(filter.words);
	tuplesort_performsort(sort);
	return sort;
}

static bool
are_duplicates(Spool *spool, SpoolPosition first_position, SpoolPosition second_position)
{
	SpoolRow first = spool_row(spool, first_position);
	SpoolRow second = spool_row(spool, second_position);
	ColumnBytes a;
	ColumnBytes b;

	if (first.block_id != second.block_id || first.side != second.side)
		return false;
	a = spool_value(spool, &first, 0);
	b = spool_value(spool, &second, 1);
	return a.size == b.size && memcmp(a.data, b.data, a.size) == 0;
}

/* Take the next row with the current hash.  The last row of each value is the nearest to it. */
static void
add_suspect(Linker *linker, uint32 position)
{
	Original *originals = scratch_of(&linker->originals, (linker->count + 1) * sizeof(Original));

	for (size_t i = 0; i < linker->count; i++)
	{
		SpoolRow *row;

		if (!are_duplicates(linker->spool, originals[i].last, position))
			continue;
		spool_change_row(linker->spool, originals[i].last)->next_duplicate = position;
		row = spool_change_row(linker->spool, position);
		row->duplicates = 0;
		linker->result.values[row->side]--;
		linker->result.pairs += originals[i].duplicates++;
		originals[i].last = position;
		return;
	}
	originals[linker->count++] = (Original){position, position, 1};
}

/* No more rows have the current hash. */
static void
end_hash(Linker *linker)
{
	const Original *originals = linker->originals.memory;
	uint32 *most = linker->most_duplicates;

	for (size_t i = 0; i < linker->count; i++)
	{
		uint32 duplicates = originals[i].duplicates;
		size_t place = MCV_MAX_ITEMS;

		if (duplicates > 1)
			spool_change_row(linker->spool, originals[i].first)->duplicates = duplicates;
		if (duplicates < MCV_MIN_ROWS || duplicates <= most[place])
			continue;
		for (; place > 0 && most[place - 1] < duplicates; place--)
			most[place] = most[place - 1];
		most[place] = duplicates;
	}
	linker->count = 0;
}

Duplicates
duplicates_find(Input *input)
{
	Spool *spool = input->spool;
	Linker linker = {.spool = spool, .originals = scratch_create()};
	Duplicates *result = &linker.result;
	Tuplesortstate *sort = sort_suspects(spool);
	int64 hash = -1;
	Datum next;

	for (int side = 0; side < MAX_SIDES; side++)
	{
		result->values[side] = spool->shape.pairable[side];
		result->rows += spool->shape.pairable[side];
	}
	progress_begin(&input->progress, "finding identical rows", 0x1p32);
	while (compat_tuplesort_getdatum(sort, &next))
	{
		CHECK_FOR_INTERRUPTS();
		if (DatumGetInt64(next) >> POSITION_BITS != hash)
		{
			end_hash(&linker);
			progress_advance(&input->progress,
							 (double) ((DatumGetInt64(next) >> POSITION_BITS) - hash));
		}
		hash = DatumGetInt64(next) >> POSITION_BITS;
		add_suspect(&linker, DatumGetInt64(next) % (INT64_C(1) << POSITION_BITS));
	}
	end_hash(&linker);
	tuplesort_end(sort);

	result->mcv_duplicates = Max(MCV_MIN_ROWS, linker.most_duplicates[MCV_MAX_ITEMS] + 1);
	while (linker.most_duplicates[result->mcv_count] >= result->mcv_duplicates)
		result->mcv_count++;
	return *result;
}

void
duplicates_from_items(Input *input, const Items *items)
{
	for (uint32 item = 0; item < items->count - items->mirror; item++)
	{
		CHECK_FOR_INTERRUPTS();
		for (uint32 i = items->row_starts[item] + 1; i < items->row_starts[item + 1]; i++)
			spool_change_row(input->spool, items->rows->at[items->row_numbers[i - 1]].position)
				->next_duplicate = items->rows->at[items->row_numbers[i]].position;
	}
}
