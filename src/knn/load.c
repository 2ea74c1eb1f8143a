/*
 * load.c
 *		Bringing some seekers and candidates of a job into memory together.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "knn/choice.h"
#include "knn/load.h"

Load *
load_begin(Job *job, bool by_sketches)
{
	PairJoin *join = job_begin_join(job);
	Load *load = palloc(sizeof(Load));

	join->input->sides[1] = join->input->sides[join->input->side_count - 1];
	join->input->side_count = MAX_SIDES;
	join->store->holds_first = true;
	*load = (Load){.job = job,
				   .matching = {.join = join},
				   .by_sketches = by_sketches,
				   .ranks = scratch_create(),
				   .position = PG_UINT32_MAX};
	return load;
}

static void
add_row(Load *load, InputRow row, RankedRow rank)
{
	Input *input = load->matching.join->input;

	CHECK_FOR_INTERRUPTS();
	progress_step(&input->progress);
	if (row.value == NO_VALUE)
		return;
	input_add_row(input, row);
	load->matching.ranks = scratch_of(&load->ranks, input->row_count * sizeof(RankedRow));
	load->matching.ranks[input->row_count - 1] = rank;
}

/* A search has no use for a seeker's rank, so its number goes there. */
void
load_seeker(Load *load, uint32 position, uint32 block_id, uint32 number)
{
	uint32 value = input_load_value(load->matching.join->input, position);

	add_row(load, (InputRow){position, block_id, value, .side = 0}, (RankedRow){number});
}

void
load_candidate(Load *load, uint32 position, uint32 block_id, RankedRow row)
{
	Input *input = load->matching.join->input;

	if (position != load->position)
	{
		load->position = position;
		load->value = input_load_value(input, position);
		if (load->value != NO_VALUE)
			load->elements += input->store->values[load->value].count;
	}
	add_row(load, (InputRow){position, block_id, load->value, .side = 1}, row);
}

size_t
load_memory(const Load *load)
{
	const Input *input = load->matching.join->input;
	Store *store = input->store;

	return input_memory(input, MATCH_ROW_BYTES) + store->count * sizeof(Value) * 3 / 2 +
		   search_memory(store, load->by_sketches, store->count, load->elements);
}

bool
load_finish(Load *load)
{
	PairJoin *join = load->matching.join;
	const Side *second = &join->input->sides[1];

	if (second->first_row == 0 || second->first_row == second->end_row)
		return false;
	join_prepare(join);
	join_order(join, NULL);
	return true;
}
