/*
 * counts.c
 *		Counting the rows that have each feature, over a whole spool.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"

#include "exec/budget.h"
#include "exec/sort.h"
#include "input/batch.h"
#include "input/counts.h"
#include "store/set_store.h"

/* Load as many rows as fit, and sort the counts of their features.  Returns how many had a set. */
static uint32
count_batch(Input *input, Selection *selection, RowSort *sort)
{
	Batch *batch = batch_begin(input);
	const Dictionary *dictionary = &((SetStore *) batch->store)->dictionary;
	uint32 sets;

	batch_load(batch, selection);
	for (uint32 id = 0; id < dictionary->count; id++)
	{
		CHECK_FOR_INTERRUPTS();
		sort->in->tts_values[0] = Int64GetDatum(dictionary->features[id]);
		sort->in->tts_values[1] = UInt32GetDatum(dictionary->frequencies[id]);
		row_sort_put(sort);
	}
	sets = dictionary->sets;
	batch_end(batch);
	return sets;
}

/* Add up the sorted counts of each feature. */
static void
write_totals(RowSort *sort, SpillFile *file)
{
	const Datum *values = sort->out->tts_values;
	bool more = row_sort_next(sort);

	while (more)
	{
		Numbered total = {DatumGetInt64(values[0]), 0};

		for (; more && DatumGetInt64(values[0]) == total.feature; more = row_sort_next(sort))
			total.number += DatumGetUInt32(values[1]);
		if (total.number > 1)
			spill_append(file, &total, sizeof(total));
	}
	spill_flush(file, 0);
}

Frequencies
frequencies_count(Input *input)
{
	Frequencies result = {0, spill_create(input->spool->spill_dir, FREQUENCIES_FILE, 0)};
	Selection selection = {.range = {0, input->spool->shape.rows},
						   .side = ANY_SIDE,
						   .every_row = true,
						   .memory = budget_of(BUDGET_SORT) / 2,
						   .row_bytes = 2 * sizeof(Value)};
	const SortColumn columns[] = {{.type = INT8OID}, {.type = INT4OID}};
	RowSort sort = row_sort_begin(columns, lengthof(columns), 1, budget_of(BUDGET_SORT) / 2);

	progress_begin(&input->progress, "counting features", selection.range.end);
	while (range_rows(selection.range) > 0)
		result.sets += count_batch(input, &selection, &sort);
	tuplesort_performsort(sort.state);
	write_totals(&sort, result.file);
	tuplesort_end(sort.state);
	return result;
}
