/*
 * clusters.c
 *		similar_clusters().
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"

#include "join/arguments.h"
#include "join/keys.h"
#include "join/linkage.h"
#include "join/result.h"

/* The linkage of this name, or an error. */
static const Linkage *
linkage_named(const char *name)
{
	static const Linkage *const linkages[] = {&star_linkage, &connected_linkage};

	for (size_t i = 0; i < lengthof(linkages); i++)
		if (pg_strcasecmp(name, linkages[i]->name) == 0)
			return linkages[i];
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("unknown linkage \"%s\"", name),
			errhint("Use 'star', where each member is similar to its cluster's first row, or "
					"'connected', where a chain of similar rows is enough."));
}

/* Raise an error for the first key that occurs again. */
static void
check_keys_are_unique(Input *input)
{
	const uint32 *numbers = keys_number_repeats(input);
	uint32 *seen_in; /* by number: a row counted from 1, or 0 */
	uint32 row = 0;

	if (!numbers)
		return;
	seen_in = host_alloc_zero(input->row_count * sizeof(uint32));
	for (; seen_in[numbers[row]] == 0; row++)
		seen_in[numbers[row]] = row + 1;
	ereport(ERROR, errcode(ERRCODE_CARDINALITY_VIOLATION), errmsg("a key must not occur twice"),
			errdetail("The key %s is in rows %u and %u of the query's result.",
					  column_show(&input->sides[0].key, input->keys[row]), seen_in[numbers[row]],
					  row + 1),
			errhint("Select a column that identifies each row first, such as the primary key."));
}

/* Run the join, and return every row with the key of its cluster. */
static void
return_clusters(PairJoin *join, const Linkage *linkage, ResultRows *result)
{
	const Input *input = join->input;
	uint32 *leaders = host_alloc(input->row_count * sizeof(uint32));

	for (uint32 row = 0; row < input->row_count; row++)
		leaders[row] = row;
	linkage->cluster(join, leaders);
	for (uint32 row = 0; row < input->row_count; row++)
	{
		Datum values[] = {input->keys[row], input->keys[leaders[row]]};

		CHECK_FOR_INTERRUPTS();
		result_add(result, values);
	}
}

PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_similar_clusters);
Datum
bayeslsh_similar_clusters(PG_FUNCTION_ARGS)
{
	MemoryContext caller = join_enter_context();
	Arguments arguments = {fcinfo, 0};
	char *query = argument_query(&arguments, "query");
	double threshold = DatumGetFloat8(argument_required(&arguments, "threshold", "0.8"));
	const Linkage *linkage =
		linkage_named(TextDatumGetCString(argument_required(&arguments, "linkage", "'star'")));
	double recall = DatumGetFloat8(argument_required(&arguments, "recall", "0.99"));
	const Metric *named = metric_named(argument_optional_text(&arguments));
	const Metric *metric = metric_or_kernel(named, argument_optional_kernel(&arguments));
	JoinOptions options = {.threshold = threshold, .recall = recall};
	ResultShape shape = {
		.function = "similar_clusters", .key_count = 2, .key_names = {"id", "cluster_id"}};
	Input *input;
	ResultRows *result;
	PairJoin *join;

	join_check_options(options, metric);
	input = input_prepare(query, NULL, metric);
	shape.keys[0] = shape.keys[1] = &input->sides[0].key;
	result = result_begin(fcinfo, &shape);
	join = join_read(input, options);
	check_keys_are_unique(input);
	join_plan(join);
	return_clusters(join, linkage, result);
	join_leave_context(caller);
	return (Datum) 0;
}
