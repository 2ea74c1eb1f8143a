/*
 * pairs.c
 *		similar_pairs() and explain_similar_pairs().
 */
#include "postgres.h"

#include "miscadmin.h"

#include "exec/arguments.h"
#include "exec/result.h"
#include "external/executor.h"
#include "functions/pairs/explain.h"

/* Turns pairs of values into pairs of rows. */
typedef struct RowPairs
{
	RowSink sink;
	Executor *executor;
	ResultRows *result; /* NULL to count them only */
	double count;
} RowPairs;

/* The arguments that both functions begin with. */
typedef struct PairsArguments
{
	char *query;
	char *other_query;
	const Metric *metric;
	JoinOptions options;
} PairsArguments;

/* Add the pair of two rows, unless a self-join finds that they have the same key. */
static inline void
add_rows(RowPairs *self, const SpoolRow *first, const SpoolRow *second, double similarity)
{
	Input *input = self->executor->input;
	Datum keys[] = {spool_key(input->spool, first, 0), spool_key(input->spool, second, 1)};
	int order =
		input->side_count == 1 ? column_compare(&input->sides[0].key, keys[0], keys[1]) : -1;
	bool turn = order > 0 && self->executor->input->one_direction;

	self->count += order != 0;
	if (order != 0 && self->result)
		result_add(self->result, (Datum[]){keys[turn], keys[!turn], Float8GetDatum(similarity)});
}

static void
take_pair(RowSink *sink, SpoolPosition first, SpoolPosition second, double similarity)
{
	RowPairs *self = (RowPairs *) sink;
	Input *input = self->executor->input;
	const bool is_triangle = first == second && self->executor->input->one_direction;

	/* No row but the first has position 0, so that ends a list of duplicates. */
	for (SpoolRow a = spool_row(input->spool, first);;
		 a = spool_row(input->spool, a.next_duplicate))
	{
		if (is_triangle && a.next_duplicate == 0)
			return;
		for (SpoolRow b = spool_row(input->spool, is_triangle ? a.next_duplicate : second);;
			 b = spool_row(input->spool, b.next_duplicate))
		{
			CHECK_FOR_INTERRUPTS();
			add_rows(self, &a, &b, similarity);
			if (b.next_duplicate == 0)
				break;
		}
		if (a.next_duplicate == 0)
			return;
		progress_advance(&input->progress, 0);
	}
}

/*
 * Read the arguments that both functions have.  The form with two queries has one more than
 * arguments_of_self_join.
 */
static PairsArguments
read_arguments(Arguments *arguments, int arguments_of_self_join)
{
	PairsArguments args = {0};

	args.query = argument_query(arguments, "query");
	if (arguments->call->nargs > arguments_of_self_join)
		args.other_query = argument_query(arguments, "other_query");
	args.options.threshold = DatumGetFloat8(argument_required(arguments, "threshold", "0.8"));
	args.options.recall = DatumGetFloat8(argument_required(arguments, "recall", "0.99"));
	args.metric = metric_named(argument_optional_text(arguments));
	args.options.tolerance = DatumGetFloat8(argument_required(arguments, "tolerance", "0"));
	args.metric = metric_or_kernel(args.metric, argument_optional_kernel(arguments));
	return args;
}

/* Read the shard and the number of shards. */
static void
read_shard(Arguments *arguments, JoinOptions *options)
{
	options->shard = DatumGetInt32(argument_required(arguments, "shard", "0"));
	options->shards = DatumGetInt32(argument_required(arguments, "shards", "1"));
	if (options->shards < 1 || options->shard < 0 || options->shard >= options->shards)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				options->shards < 1 ? errmsg("shards must be at least 1")
									: errmsg("shard must be at least 0 and below shards"),
				errdetail("The call asks for shard %d of %d.", options->shard, options->shards),
				errhint("Make one call for each shard from 0 to shards - 1."));
}

PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_similar_pairs);
Datum
bayeslsh_similar_pairs(PG_FUNCTION_ARGS)
{
	MemoryContext caller = join_enter_context();
	Arguments arguments = {fcinfo, 0};
	PairsArguments args = read_arguments(&arguments, 9);
	ResultShape shape = {"similar_pairs", 2, {"id1", "id2"}, .has_similarity = true};
	RowPairs pairs = {.sink = {take_pair}};
	Input *input;

	read_shard(&arguments, &args.options);
	join_check_options(args.options, args.metric);
	input = input_prepare(args.query, args.other_query, args.metric);
	shape.keys[0] = &input->sides[0].key;
	shape.keys[1] = &input->sides[input->side_count - 1].key;
	pairs.result = result_begin(fcinfo, &shape);
	pairs.executor = executor_read(input, args.options);
	executor_plan(pairs.executor);
	executor_run(pairs.executor, &pairs.sink);
	executor_end(pairs.executor);
	join_leave_context(caller);
	return (Datum) 0;
}

PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_explain_similar_pairs);
Datum
bayeslsh_explain_similar_pairs(PG_FUNCTION_ARGS)
{
	MemoryContext caller = join_enter_context();
	Arguments arguments = {fcinfo, 0};
	PairsArguments args = read_arguments(&arguments, 7);
	bool run = DatumGetBool(argument_required(&arguments, "run", "true"));
	RowPairs pairs = {.sink = {take_pair}};

	join_check_options(args.options, args.metric);
	pairs.executor =
		executor_read(input_prepare(args.query, args.other_query, args.metric), args.options);
	executor_plan(pairs.executor);
	if (run)
		executor_run(pairs.executor, &pairs.sink);
	explain_join(fcinfo, pairs.executor, run ? pairs.count : -1);
	executor_end(pairs.executor);
	join_leave_context(caller);
	return (Datum) 0;
}
