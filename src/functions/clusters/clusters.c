/*
 * clusters.c
 *		similar_clusters().
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"

#include "exec/arguments.h"
#include "exec/budget.h"
#include "exec/result.h"
#include "functions/clusters/linkage.h"
#include "input/keys.h"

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

void
lead_duplicates(Spool *spool, SpillFile *leaders, uint32 row, uint32 leader)
{
	uint32 duplicate = spool_row(spool, row).next_duplicate;

	if (duplicate == 0 || leader_of(leaders, duplicate) != duplicate)
		return;
	for (; duplicate != 0; duplicate = spool_row(spool, duplicate).next_duplicate)
	{
		CHECK_FOR_INTERRUPTS();
		set_leader(leaders, duplicate, leader);
	}
}

/* Run the join, and return every row with the key of its cluster. */
static void
return_clusters(Executor *executor, const Linkage *linkage, ResultRows *result)
{
	Spool *spool = executor->input->spool;
	SpillFile *leaders = spill_create(spool->spill_dir, "leaders", budget_of(BUDGET_RESULTS));

	linkage->cluster(executor, leaders);
	for (uint32 position = 0; position < spool->shape.rows; position++)
	{
		SpoolRow row = spool_row(spool, position);
		SpoolRow leader = spool_row(spool, leader_of(leaders, position));
		Datum values[] = {spool_key(spool, &row, 0), spool_key(spool, &leader, 1)};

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
	Executor *executor;

	join_check_options(options, metric);
	input = input_prepare(query, NULL, metric);
	shape.keys[0] = shape.keys[1] = &input->sides[0].key;
	result = result_begin(fcinfo, &shape);
	executor = executor_read(input, options);
	keys_check_unique(input);
	executor_plan(executor);
	return_clusters(executor, linkage, result);
	executor_end(executor);
	join_leave_context(caller);
	return (Datum) 0;
}
