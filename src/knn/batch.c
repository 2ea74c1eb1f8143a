/*
 * batch.c
 *		Loading some of a job's queries and candidates into memory together.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "knn/batch.h"

KnnBatch *
knn_batch_begin(Job *job)
{
	PairJoin *join = job_begin_join(job);
	KnnBatch *batch = palloc(sizeof(KnnBatch));

	join->input->sides[1] = join->input->sides[join->input->side_count - 1];
	join->input->side_count = MAX_SIDES;
	join->store->holds_first = true;
	*batch = (KnnBatch){.job = job,
						.matching = {.join = join},
						.ranks = scratch_create(),
						.position = PG_UINT32_MAX};
	return batch;
}

static void
add_row(KnnBatch *batch, InputRow row, RankedRow rank)
{
	Input *input = batch->matching.join->input;

	CHECK_FOR_INTERRUPTS();
	progress_step(&input->progress);
	if (row.value == NO_VALUE)
		return;
	input_add_row(input, row);
	batch->matching.ranks = scratch_of(&batch->ranks, input->row_count * sizeof(RankedRow));
	batch->matching.ranks[input->row_count - 1] = rank;
}

/* A search has no use for a query's rank, so that field holds the caller's number for it. */
void
knn_batch_add_query(KnnBatch *batch, uint32 position, uint32 block_id, uint32 number)
{
	uint32 value = input_load_value(batch->matching.join->input, position);

	/* No candidate has been added yet. */
	Assert(batch->position == PG_UINT32_MAX);
	add_row(batch, (InputRow){position, block_id, value, .side = 0}, (RankedRow){number});
}

void
knn_batch_add_candidate(KnnBatch *batch, uint32 position, uint32 block_id, RankedRow row)
{
	Input *input = batch->matching.join->input;

	if (position != batch->position)
	{
		batch->position = position;
		batch->value = input_load_value(input, position);
		if (batch->value != NO_VALUE)
			batch->elements += input->store->values[batch->value].count;
	}
	add_row(batch, (InputRow){position, block_id, batch->value, .side = 1}, row);
}

size_t
knn_batch_memory(const KnnBatch *batch, const SearchMethod *method)
{
	const Input *input = batch->matching.join->input;
	Store *store = input->store;

	return input_memory(input, MATCH_ROW_BYTES) + store->count * sizeof(Value) * 3 / 2 +
		   search_memory(method, store->count, batch->elements);
}

bool
knn_batch_finish(KnnBatch *batch)
{
	PairJoin *join = batch->matching.join;
	const Side *second = &join->input->sides[1];

	if (second->first_row == 0 || second->first_row == second->end_row)
		return false;
	join_prepare(join);
	join_order(join, NULL);
	return true;
}
