/*
 * matches.c
 *		similar_matches().
 */
#include "postgres.h"

#include "exec/arguments.h"
#include "functions/matches/each.h"
#include "functions/matches/one_to_one.h"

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
	ResultRows *result;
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
	result = result_begin(fcinfo, &shape);
	if (one_to_one)
		match_one_to_one(input, options, result);
	else
		match_each(input, options, best, result);
	spill_dir_close(input->spool->spill_dir);
	join_leave_context(caller);
	return (Datum) 0;
}
