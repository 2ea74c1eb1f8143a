/*
 * knn_batch.c
 *		Loading some of a job's queries and candidates into memory together.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "knn/knn_batch.h"

KnnBatch *
knn_batch_begin(Job *job)
{
	Batch *loaded = job_begin_batch(job);
	KnnBatch *batch = palloc(sizeof(KnnBatch));

	loaded->rows.side_count = MAX_SIDES;
	loaded->store->holds_first = true;
	*batch = (KnnBatch){.job = job,
						.matching = {.batch = loaded, .threshold = job->spec.options.threshold},
						.ranks = scratch_create(),
						.position = PG_UINT32_MAX};
	return batch;
}

void
knn_batch_end(KnnBatch *batch)
{
	batch_end(batch->matching.batch);
}

static void
add_row(KnnBatch *batch, LoadedRow row, RankedRow rank)
{
	Batch *loaded = batch->matching.batch;

	CHECK_FOR_INTERRUPTS();
	progress_step(&loaded->progress);
	if (row.value == NO_VALUE)
		return;
	row_list_add(&loaded->rows, row);
	batch->matching.ranks = scratch_of(&batch->ranks, loaded->rows.count * sizeof(RankedRow));
	batch->matching.ranks[loaded->rows.count - 1] = rank;
}

/* A search has no use for a query's rank, so that field holds the caller's number for it. */
void
knn_batch_add_query(KnnBatch *batch, SpoolPosition position, BlockingId block_id, uint32 number)
{
	ValueNumber value = batch_load_value(batch->matching.batch, position);

	/* No candidate has been added yet. */
	Assert(batch->position == PG_UINT32_MAX);
	add_row(batch, (LoadedRow){position, block_id, value, .side = 0}, (RankedRow){number});
}

void
knn_batch_add_candidate(KnnBatch *batch, SpoolPosition position, BlockingId block_id, RankedRow row)
{
	Batch *loaded = batch->matching.batch;

	if (position != batch->position)
	{
		batch->position = position;
		batch->value = batch_load_value(loaded, position);
		if (batch->value != NO_VALUE)
			batch->elements += loaded->store->values[batch->value].count;
	}
	add_row(batch, (LoadedRow){position, block_id, batch->value, .side = 1}, row);
}

size_t
knn_batch_memory(const KnnBatch *batch, const SearchMethod *method)
{
	const Batch *loaded = batch->matching.batch;
	Store *store = loaded->store;

	return batch_memory(loaded, MATCH_ROW_BYTES) + store->count * sizeof(Value) * 3 / 2 +
		   search_memory(method, store->count, batch->elements);
}

bool
knn_batch_finish(KnnBatch *batch)
{
	Batch *loaded = batch->matching.batch;

	if (range_rows(loaded->rows.sides[0]) == 0 || range_rows(loaded->rows.sides[1]) == 0)
		return false;
	job_finish_batch(batch->job, loaded);
	batch_order(loaded, batch->matching.threshold, NULL);
	return true;
}
