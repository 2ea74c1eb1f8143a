/*
 * matches.c
 *		similar_matches().
 */
#include "postgres.h"

#include "miscadmin.h"

#include "join/arguments.h"
#include "matches/one_to_one.h"
#include "join/result.h"

typedef struct Output
{
	const Input *input;
	ResultRows *result;
} Output;

static void
add_match(uint32 row, Match match, void *argument)
{
	const Output *output = argument;
	Datum values[] = {output->input->keys[row], output->input->keys[match.row],
					  Float8GetDatum(match.similarity)};

	result_add(output->result, values);
}

/* Return each row's best matches.  Identical rows share one search. */
static void
match_each(Matching *matching, size_t per_row, Output *output)
{
	const Items *items = matching->join->items;
	Search *search = search_choose(matching, per_row);
	Best best = best_create(matching);

	for (uint32 item = 0; item < items->targets.count; item++)
	{
		search_best(search, &best, item, per_row);
		for (uint32 member = items->first_member[item]; member < items->first_member[item + 1];
			 member++)
		{
			uint32 row = items->members[member];
			size_t returned = 0;

			for (size_t i = 0; i < best.count && returned < per_row; i++)
			{
				CHECK_FOR_INTERRUPTS();
				if (items->self_join && best.matches[i].key_rank == matching->key_ranks[row])
					continue;
				add_match(row, best.matches[i], output);
				returned++;
			}
		}
	}
}

PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_similar_matches);
Datum
bayeslsh_similar_matches(PG_FUNCTION_ARGS)
{
	MemoryContext caller = join_enter_context();
	Arguments arguments = {fcinfo, 0};
	char *query = argument_query(&arguments, "query");
	char *other_query = argument_optional_text(&arguments);
	double threshold = DatumGetFloat8(argument_required(&arguments, "threshold", "0"));
	int32 best = DatumGetInt32(argument_required(&arguments, "best", "1"));
	bool one_to_one = DatumGetBool(argument_required(&arguments, "one_to_one", "true"));
	double recall = DatumGetFloat8(argument_required(&arguments, "recall", "0.99"));
	const Metric *named = metric_named(argument_optional_text(&arguments));
	const Metric *metric = metric_or_kernel(named, argument_optional_kernel(&arguments));
	JoinOptions options = {.threshold = threshold, .recall = recall, .zero_is_a_threshold = true};
	ResultShape shape = {"similar_matches", 2, {"id1", "id2"}, .has_similarity = true};
	Output output;
	PairJoin *join;
	Input *input;

	join_check_options(options, metric);
	if (best < 1 || (one_to_one && best > 1))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				best < 1 ? errmsg("best must be at least 1")
						 : errmsg("best must be 1 with one_to_one"),
				errdetail("It is %d.", best),
				best < 1 ? errhint("Give the number of matches that each row should get.")
						 : errhint("Each row is used only once, so leave out one of the two."));

	input = input_prepare(query, other_query, metric);
	for (int side = 0; side < MAX_SIDES; side++)
		shape.keys[side] = &input->sides[Min(side, input->side_count - 1)].key;
	for (int side = 0; other_query && side < MAX_SIDES; side++)
		column_prepare_order(&input->sides[side].key, "key");
	output = (Output){input, result_begin(fcinfo, &shape)};

	join = join_read(input, options);
	join->store->holds_first = true;
	if (join->items->targets.count > 0 && join->items->probes.count > 0)
	{
		if (one_to_one)
			match_one_to_one(matching_create(join), add_match, &output);
		else
			match_each(matching_create(join), best, &output);
	}
	join_leave_context(caller);
	return (Datum) 0;
}
