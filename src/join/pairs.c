/*
 * pairs.c
 *		similar_pairs() and explain_similar_pairs().
 */
#include "postgres.h"

#include "miscadmin.h"

#include "join/arguments.h"
#include "join/explain.h"
#include "join/join.h"
#include "join/result.h"

/* Turns pairs of items into pairs of rows. */
typedef struct RowPairs
{
	PairSink sink;
	PairJoin *join;
	ResultRows *result; /* NULL to count them only */
	double count;
} RowPairs;

/* The arguments that both functions begin with. */
typedef struct Request
{
	char *query;
	char *other_query;
	const Metric *metric;
	JoinOptions options;
} Request;

/* Add the pair of two rows, unless a self-join finds that they have the same key. */
static inline void
add_rows(RowPairs *self, uint32 first, uint32 second, double similarity)
{
	Input *input = self->join->input;
	Datum values[] = {input->keys[first], input->keys[second], Float8GetDatum(similarity)};

	if (input->side_count == 1)
	{
		int order = column_compare(&input->sides[0].key, values[0], values[1]);

		if (order == 0)
			return;
		if (order > 0 && self->join->items->one_direction)
		{
			values[0] = input->keys[second];
			values[1] = input->keys[first];
		}
	}
	self->count++;
	if (self->result)
		result_add(self->result, values);
}

static void
take_pair(PairSink *sink, Pair pair, double similarity)
{
	RowPairs *self = (RowPairs *) sink;
	const Items *items = self->join->items;

	for (uint32 i = items->first_member[pair.target]; i < items->first_member[pair.target + 1]; i++)
	{
		uint32 j = pair.probe == pair.target && items->one_direction
					   ? i + 1
					   : items->first_member[pair.probe];

		for (; j < items->first_member[pair.probe + 1]; j++)
		{
			CHECK_FOR_INTERRUPTS();
			add_rows(self, items->members[i], items->members[j], similarity);
		}
		if (item_rows(items, pair.probe) >= PROGRESS_STRIDE)
			progress_advance(&self->join->input->progress, 0);
	}
}

/* Read and check the arguments, up to the last, which differs between the functions. */
static Request
read_request(Arguments *arguments)
{
	const int arguments_of_self_join = 7;
	Request request = {0};

	request.query = argument_query(arguments, "query");
	if (arguments->call->nargs > arguments_of_self_join)
		request.other_query = argument_query(arguments, "other_query");
	request.options.threshold = DatumGetFloat8(argument_required(arguments, "threshold", "0.8"));
	request.options.recall = DatumGetFloat8(argument_required(arguments, "recall", "0.99"));
	request.metric = metric_named(argument_optional_text(arguments));
	request.options.tolerance = DatumGetFloat8(argument_required(arguments, "tolerance", "0"));
	request.metric = metric_or_kernel(request.metric, argument_optional_kernel(arguments));
	join_check_options(request.options, request.metric);
	return request;
}

PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_similar_pairs);
Datum
bayeslsh_similar_pairs(PG_FUNCTION_ARGS)
{
	MemoryContext caller = join_enter_context();
	Arguments arguments = {fcinfo, 0};
	Request request = read_request(&arguments);
	Input *input = input_prepare(request.query, request.other_query, request.metric);
	ResultShape shape = {
		.function = "similar_pairs",
		.key_count = 2,
		.key_names = {"id1", "id2"},
		.keys = {&input->sides[0].key, &input->sides[input->side_count - 1].key},
		.has_similarity = true,
	};
	RowPairs pairs = {.sink = {take_pair}, .result = result_begin(fcinfo, &shape)};

	pairs.join = join_open(input, request.options);
	join_run(pairs.join, &pairs.sink);
	join_leave_context(caller);
	return (Datum) 0;
}

PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_explain_similar_pairs);
Datum
bayeslsh_explain_similar_pairs(PG_FUNCTION_ARGS)
{
	MemoryContext caller = join_enter_context();
	Arguments arguments = {fcinfo, 0};
	Request request = read_request(&arguments);
	bool run = DatumGetBool(argument_required(&arguments, "run", "true"));
	RowPairs pairs = {.sink = {take_pair}};

	pairs.join = join_open(input_prepare(request.query, request.other_query, request.metric),
						   request.options);
	if (run)
		join_run(pairs.join, &pairs.sink);
	explain_join(fcinfo, pairs.join, run ? pairs.count : -1);
	join_leave_context(caller);
	return (Datum) 0;
}
