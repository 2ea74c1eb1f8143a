/*
 * matcher.c
 *		Choosing where matches are found, and finding them when the candidates are in memory.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "input/reader.h"
#include "job/phase.h"
#include "knn/knn_plan.h"
#include "knn/choice.h"
#include "knn/matcher.h"
#include "job/analyze.h"

/* Keys are sorted in what the values leave, so they leave at least this part. */
#define LEAST_SORT_SHARE (1.0 / 16)

/* If the free values do not fit after all, they are tried again when this part of them is left. */
#define RETRY_SHARE 0.75

/* The memory that searching a batch's items may take. */
static size_t
searches_memory(const Matcher *matcher, Batch *batch)
{
	const Items *items = batch->items;
	size_t elements = 0;

	for (uint32 item = items->count - items->probes.count; item < items->count; item++)
		elements += items->values[item].count;
	if (!batch->of_large_input)
		return search_choice_memory(batch, items->count, elements);
	return search_memory(matcher->method, items->count, elements);
}

/*
 * Load every row, unless they do not fit.  Given the input's stats, they are searched by the job's
 * plan.  Otherwise a method is chosen here.
 */
static bool
load_all(Matcher *matcher, const InputStats *stats, uint32 wanted)
{
	const JoinOptions *options = &matcher->job.spec.options;
	const size_t row_bytes = MATCH_ROW_BYTES + sizeof(Value) * 3 / 2;
	size_t memory = matcher->memory - spill_memory(matcher->input->spool->values);
	Batch *batch = batch_load_all(
		matcher->input,
		(Selection){.memory = (size_t) (memory * (1 - LEAST_SORT_SHARE)), .row_bytes = row_bytes});
	size_t used;
	Matching *matching;

	if (!batch)
		return false;
	MemoryContextSwitchTo(batch->context);
	used = batch_memory(batch, row_bytes);
	batch->store->holds_first = true;
	batch_finish(batch, stats, options->recall);
	batch_order(batch, options->threshold, NULL);
	if (used + searches_memory(matcher, batch) > memory)
	{
		batch_end(batch);
		return false;
	}
	if (batch->items->targets.count > 0 && batch->items->probes.count > 0)
	{
		matching = palloc(sizeof(Matching));
		*matching = (Matching){batch, options->threshold,
							   host_alloc(batch->rows.count * sizeof(RankedRow))};
		matcher->ranked = ranked_rows_of_batch(batch, matching->ranks, memory - used);
		matcher->spare = memory - used - searches_memory(matcher, batch);
		matcher->search =
			stats ? matcher->method->create(batch) : search_choose(matching, wanted, NULL);
		matcher->topk = topk_create(matching);
	}
	batch_leave(batch);
	return true;
}

/* Plan a large input.  Load it if one process is to search it all, and else prepare for rounds. */
static void
plan_large(Matcher *matcher, uint32 wanted)
{
	Input *input = matcher->input;
	Job *job = &matcher->job;
	KnnPlan plan;

	job->most_participants = phase_most_participants(input);
	if (!knn_plan(job, wanted, &plan))
		return;
	ereport(DEBUG1, errmsg_internal("matches are found by %s", plan.method->name));
	matcher->method = plan.method;
	matcher->value_bytes = plan.value_bytes;
	if (job->most_participants == 1 && !plan.needs_sizes &&
		plan.all_bytes <= (double) matcher->memory && load_all(matcher, job->stats, wanted))
		return;

	analyze_frequencies(job);
	spool_release_values(input->spool);
	if (plan.needs_sizes)
		analyze_scales(job, false);
	matcher->ranked = ranked_rows_of_spool(input);
}

Matcher *
matcher_create(Input *input, JoinOptions options, uint32 wanted, int spill_units)
{
	Matcher *matcher = palloc0(sizeof(Matcher));

	matcher->input = matcher->job.input = input;
	matcher->job.spec.options = options;
	matcher->memory = budget_of(BUDGET_TASKS) - (1 + spill_units) * SPILL_UNIT_BYTES;
	read_queries(input);
	wanted += input->side_count == 1;
	if (!input_seems_small(input) || !load_all(matcher, NULL, wanted))
		plan_large(matcher, wanted);
	return matcher->ranked ? matcher : NULL;
}

/*
 * The memory for the rows that rounds left unmatched.  What rounds free is not all given back to
 * the system.
 */
static size_t
rest_memory(const Matcher *matcher)
{
	return (size_t) (matcher->memory * BATCH_SHARE);
}

/* Count a side's values that have a free row, and add them to the batch unless it is NULL. */
static uint32
visit_free(Matcher *matcher, SpillFile *taken, int side, KnnBatch *batch)
{
	RankedRows *ranked = matcher->ranked;
	RowRange range = side == 0 ? ranked->queries : ranked->candidates;
	uint32 count = 0;

	for (uint32 number = range.first; number < range.end; number++)
	{
		RankedValue value = ranked_value(ranked, number);
		bool is_free = false;

		for (uint32 i = value.rows.first; i < value.rows.end; i++)
		{
			RankedRow row = ranked_row(ranked, i);

			CHECK_FOR_INTERRUPTS();
			if (ranks_hold(taken, row.rank))
				continue;
			if (batch && knn_batch_memory(batch, matcher->method) > rest_memory(matcher))
				return count;
			if (batch && side == 1)
				knn_batch_add_candidate(batch, value.position, value.block_id, row);
			else if (batch && !is_free)
				knn_batch_add_query(batch, value.position, value.block_id, number);
			is_free = true;
		}
		count += is_free;
	}
	return count;
}

void
matcher_load_rest(Matcher *matcher, SpillFile *taken)
{
	MemoryContext caller = CurrentMemoryContext;
	double values = visit_free(matcher, taken, 0, NULL) + visit_free(matcher, taken, 1, NULL);
	const Items *items;
	KnnBatch *batch;

	Assert(matcher->search == NULL);
	if (values * matcher->value_bytes > (double) rest_memory(matcher))
		return;
	progress_begin(&matcher->input->progress, "reading values", values);
	batch = knn_batch_begin(&matcher->job);
	for (int side = 0; side < MAX_SIDES; side++)
		visit_free(matcher, taken, side, batch);
	if (knn_batch_memory(batch, matcher->method) > rest_memory(matcher) || !knn_batch_finish(batch))
	{
		matcher->value_bytes = (double) rest_memory(matcher) / Max(1, values * RETRY_SHARE);
		knn_batch_end(batch);
		return;
	}

	/* The queries were added in ascending order, so each one's place is its row. */
	items = batch->matching.batch->items;
	matcher->query_count = items->targets.count;
	matcher->queries = host_alloc(matcher->query_count * sizeof(uint32));
	matcher->items = host_alloc(matcher->query_count * sizeof(uint32));
	for (uint32 item = 0; item < matcher->query_count; item++)
	{
		matcher->queries[item_first_row(items, item)] = knn_batch_query_number(batch, item);
		matcher->items[item_first_row(items, item)] = item;
	}
	matcher->spare = rest_memory(matcher) - knn_batch_memory(batch, matcher->method);
	matcher->search = matcher->method->create(batch->matching.batch);
	matcher->topk = topk_create(&batch->matching);
	MemoryContextSwitchTo(caller);
}

const TopK *
matcher_search(Matcher *matcher, TopKRequest request)
{
	uint32 item = request.query;

	Assert(matcher->search != NULL);
	if (matcher->queries)
		item = matcher->items[item_list_find((ItemList){matcher->queries, matcher->query_count},
											 request.query)];
	search_topk(matcher->search, &matcher->topk, item, request, 0);
	return &matcher->topk;
}

void
matcher_return(Matcher *matcher, uint32 rank, Match match)
{
	Datum values[] = {ranked_key(matcher->ranked, rank, 0),
					  ranked_key(matcher->ranked, match.row.rank, 1),
					  Float8GetDatum(match.similarity)};

	result_add(matcher->result, values);
}
