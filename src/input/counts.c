/*
 * counts.c
 *		Counting the rows that have each feature, over a whole spool.
 */
#include "postgres.h"

#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "executor/tuptable.h"
#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/tuplesort.h"

#include "exec/budget.h"
#include "input/counts.h"
#include "store/set_store.h"

/*
 * Load as many rows as fit, and sort the counts of their features.  Returns how many sets it saw.
 */
static uint32
count_batch(Input *input, Selection *selection, Tuplesortstate *sort, TupleTableSlot *slot)
{
	MemoryContext caller = MemoryContextSwitchTo(
		AllocSetContextCreate(CurrentMemoryContext, "bayeslsh counts", ALLOCSET_DEFAULT_SIZES));
	Input *batch = input_fork(input, &(InputStats){0});
	const Dictionary *dictionary = &((SetStore *) batch->store)->dictionary;
	uint32 sets;

	input_load(batch, selection);
	for (uint32 id = 0; id < dictionary->count; id++)
	{
		CHECK_FOR_INTERRUPTS();
		ExecClearTuple(slot);
		slot->tts_values[0] = Int64GetDatum(dictionary->features[id]);
		slot->tts_values[1] = UInt32GetDatum(dictionary->frequencies[id]);
		slot->tts_isnull[0] = slot->tts_isnull[1] = false;
		tuplesort_puttupleslot(sort, ExecStoreVirtualTuple(slot));
	}
	sets = dictionary->sets;
	MemoryContextDelete(MemoryContextSwitchTo(caller));
	return sets;
}

/* Add up the sorted counts of each feature. */
static void
write_totals(Tuplesortstate *sort, TupleTableSlot *slot, SpillFile *file)
{
	Numbered total = {0};
	bool more;

	do
	{
		CHECK_FOR_INTERRUPTS();
		more = tuplesort_gettupleslot(sort, true, false, slot, NULL);
		if (more)
			slot_getallattrs(slot);
		if (!more || DatumGetInt64(slot->tts_values[0]) != total.feature)
		{
			if (total.number > 1)
				spill_append(file, &total, sizeof(total));
			total = (Numbered){more ? DatumGetInt64(slot->tts_values[0]) : 0, 0};
		}
		total.number += more ? DatumGetUInt32(slot->tts_values[1]) : 0;
	} while (more);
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
	TupleDesc columns = CreateTemplateTupleDesc(2);
	TupleTableSlot *slot;
	Tuplesortstate *sort;

	TupleDescInitEntry(columns, 1, "feature", INT8OID, -1, 0);
	TupleDescInitEntry(columns, 2, "rows", INT4OID, -1, 0);
	sort = tuplesort_begin_heap(columns, 1, &(AttrNumber){1}, &(Oid){Int8LessOperator},
								&(Oid){InvalidOid}, &(bool){false},
								budget_kilobytes(BUDGET_SORT) / 2, NULL, TUPLESORT_NONE);
	slot = MakeSingleTupleTableSlot(columns, &TTSOpsVirtual);
	progress_begin(&input->progress, "counting features", selection.range.end);
	while (range_rows(selection.range) > 0)
		result.sets += count_batch(input, &selection, sort, slot);
	tuplesort_performsort(sort);
	write_totals(sort, MakeSingleTupleTableSlot(columns, &TTSOpsMinimalTuple), result.file);
	tuplesort_end(sort);
	return result;
}
