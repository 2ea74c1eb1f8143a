/*
 * groups.c
 *		similar_groups().
 *
 * No two members of a group are less similar than the whole group.  So a group lies among the
 * partners that a join finds for its first item, and is missed only if one of those pairs is. There
 * are at most size - 1 of them, and each gets that share of the miss probability that the recall
 * allows.  The shares add up, so the pairs need not be missed independently.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"

#include "compat.h"
#include "exec/arguments.h"
#include "exec/budget.h"
#include "exec/sort.h"
#include "functions/groups/group_search.h"
#include "functions/groups/members.h"
#include "join/run.h"
#include "types/featureset.h"
#include "verify/recall.h"

/* The pairs of a join, which finds them in an order of its own. */
typedef struct Links
{
	PairSink sink;
	const Items *items;
	Tuplesortstate *sorted; /* int8s: an item in the high half, itself or a later one in the low */
	double count;
} Links;

/* Keep a pair under its earlier item. */
static void
take_pair(PairSink *sink, Pair pair, double similarity)
{
	Links *links = (Links *) sink;
	uint64 target = pair.target;
	uint64 probe = item_unmirrored(links->items, pair.probe);
	uint64 link = Min(target, probe) << 32 | Max(target, probe);

	tuplesort_putdatum(links->sorted, Int64GetDatum((int64) link), false);
	links->count++;
}

/* Run the join, and search from each item among its later partners. */
static void
search_from_each_item(PairJoin *join, GroupSearch *search)
{
	Links links = {
		.sink = {take_pair},
		.items = join->items,
		.sorted = sort_begin_int8(budget_of(BUDGET_RESULTS)),
	};
	Progress *progress = &join->batch->progress;
	Datum link;
	bool more;

	join_plan(join);
	join_run(join, &links.sink);
	tuplesort_performsort(links.sorted);
	progress_begin(progress, "forming groups", links.count);
	more = compat_tuplesort_getdatum(links.sorted, &link);
	while (more)
	{
		uint32 first = (uint32) (DatumGetInt64(link) >> 32);
		uint32 partner = (uint32) DatumGetInt64(link);

		CHECK_FOR_INTERRUPTS();
		if (partner != first)
			group_search_offer(search, partner);
		more = compat_tuplesort_getdatum(links.sorted, &link);
		if (!more || DatumGetInt64(link) >> 32 != first)
			group_search_from_item(search, first);
		progress_step(progress);
	}
	tuplesort_end(links.sorted);
}

/*
 * Search from a given set in each blocking group.  Its partners take only one pass to find,
 * exactly.
 */
static void
search_from_set(PairJoin *join, GroupSearch *search, const Content *set)
{
	const Items *items = join->items;
	const uint32 count = items->targets.count;

	progress_begin(&join->batch->progress, "forming groups", count);
	for (uint32 item = 0; item < count; item++)
	{
		CHECK_FOR_INTERRUPTS();
		group_search_offer_if_like(search, item, set);
		if (item + 1 == count || items->block_ids[item + 1] != items->block_ids[item])
			group_search_from_set(search, set);
		progress_step(&join->batch->progress);
	}
}

/* Raise an error unless a group can have this size. */
static void
check_size(int size)
{
	if (size < 2)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("size must be at least 2"),
				errdetail("It is %d.", size),
				errhint("Give the number of members in a group, and count \"containing\" as one."));
	if (size > MAX_GROUP_SIZE)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("size must be at most %d", MAX_GROUP_SIZE), errdetail("It is %d.", size),
				errhint("To gather any number of similar rows, use similar_clusters()."));
}

/* Raise an error unless the query's values are sets.  Those are compared by Jaccard by default. */
static void
check_values(const Input *input)
{
	const InputSide *side = &input->sides[0];

	if (input->measure_kind != MEASURE_JACCARD || side->kind == VALUE_MINHASH)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("values of type %s cannot form groups", format_type_be(side->value_type)),
				errdetail("Groups are found among sets, and not among vectors or sketches."),
				errhint("Select text, a tsvector, a featureset, or an array of integers or text "
						"as the second column."));
}

PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_similar_groups);
Datum
bayeslsh_similar_groups(PG_FUNCTION_ARGS)
{
	MemoryContext caller = join_enter_context();
	Arguments arguments = {fcinfo, 0};
	char *query = argument_query(&arguments, "query");
	int size = DatumGetInt32(argument_required(&arguments, "size", "3"));
	double threshold = DatumGetFloat8(argument_required(&arguments, "threshold", "0.8"));
	double recall = DatumGetFloat8(argument_required(&arguments, "recall", "0.99"));
	bool has_given = !PG_ARGISNULL(arguments.next);
	Content given = {0};
	ResultShape shape = {.function = "similar_groups",
						 .key_count = 1,
						 .key_names = {"ids"},
						 .has_similarity = true,
						 .is_group = true};
	Input *input;
	ResultRows *result;
	PairJoin *join;
	GroupSearch *search;

	check_size(size);
	join_check_options((JoinOptions){.threshold = threshold, .recall = recall}, NULL);
	if (has_given)
		given = featureset_content(PG_GETARG_FEATURESET(arguments.next), &resemblance_measure);
	input = input_prepare(query, NULL, NULL);
	check_values(input);
	shape.keys[0] = &input->sides[0].key;
	result = result_begin(fcinfo, &shape);

	/* With weights, rounding can put a pair just under the group that it is in. */
	join = members_read(input,
						(JoinOptions){.threshold = threshold * (1 - MEASURE_SLACK),
									  .recall = recall_for_each_pair(recall, size - 1)},
						has_given ? &given : NULL);
	search = group_search_create(join, has_given ? size - 1 : size, threshold, result);
	if (has_given)
		search_from_set(join, search, &given);
	else
		search_from_each_item(join, search);
	join_leave_context(caller);
	return (Datum) 0;
}
