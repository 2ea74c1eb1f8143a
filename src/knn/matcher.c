/*
 * matcher.c
 *		Choosing where matches are found, and finding them when the candidates are in memory.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "external/executor.h"
#include "input/counts.h"
#include "input/reader.h"
#include "job/phase.h"
#include "knn/analyze.h"
#include "knn/choice.h"
#include "knn/matcher.h"

/* Keys are sorted in what the values leave, so they leave at least this part. */
#define LEAST_SORT_SHARE (1.0 / 16)

/* If the free values do not fit after all, they are tried again when this part of them is left. */
#define RETRY_SHARE 0.75

/* What the searches of some items may take.  A trial has both at once. */
static size_t
searches_memory(const Matcher *matcher, PairJoin *join)
{
	const Items *items = join->items;
	bool has_trial = !join->store->stats && join->options.recall < 1;
	size_t elements = 0;

	for (uint32 item = items->count - items->probes.count; item < items->count; item++)
		elements += items->values[item].count;
	return search_memory(join->store, matcher->by_sketches, items->count, elements) +
		   (has_trial ? search_memory(join->store, true, items->count, elements) : 0);
}

/*
 * Load every row, unless they do not fit.  With what is known of the whole they follow the job's
 * plan, and without it they get their own.
 */
static bool
load_all(Matcher *matcher, const InputStats *stats, uint32 wanted)
{
	MemoryContext caller = MemoryContextSwitchTo(
		AllocSetContextCreate(CurrentMemoryContext, "bayeslsh rows", ALLOCSET_DEFAULT_SIZES));
	PairJoin *join = join_create(input_fork(matcher->input, NULL), matcher->job.spec.options);
	size_t memory = matcher->memory - spill_memory(matcher->input->spool->values);
	Selection selection = {.every_row = true,
						   .memory = (size_t) (memory * (1 - LEAST_SORT_SHARE)),
						   .row_bytes = MATCH_ROW_BYTES + sizeof(Value) * 3 / 2};
	bool fits = input_load_all(join->input, selection);
	size_t used = input_memory(join->input, selection.row_bytes);
	Matching *matching;

	if (fits)
	{
		/* The store is told only now, so that it has collapsed the duplicates itself. */
		join->store->stats = stats;
		join->store->holds_first = true;
		if (join->store->count > 0)
			join_prepare(join);
		join_order(join, NULL);
		fits = used + searches_memory(matcher, join) <= memory;
	}
	if (!fits)
	{
		MemoryContextDelete(MemoryContextSwitchTo(caller));
		return false;
	}
	if (join->items->targets.count > 0 && join->items->probes.count > 0)
	{
		matching = palloc0(sizeof(Matching));
		matching->join = join;
		matching->ranks = host_alloc(join->input->row_count * sizeof(RankedRow));
		matcher->roster = roster_of_items(join->input, join->items, matching->ranks, memory - used);
		matcher->spare = memory - used - searches_memory(matcher, join);
		matcher->search =
			stats ? search_create(join, matcher->by_sketches) : search_choose(matching, wanted);
		matcher->best = best_create(matching);
	}
	MemoryContextSwitchTo(caller);
	return true;
}

/* Plan a large input.  Load it if one process is to search it all, and else prepare for rounds. */
static void
plan_large(Matcher *matcher, uint32 wanted)
{
	Input *input = matcher->input;
	Job *job = &matcher->job;
	Trial trial;

	job->most_participants = phase_most_participants(input);
	if (!trial_run(job, wanted, &trial))
		return;
	ereport(DEBUG1, errmsg_internal("matches are searched %s",
									trial.by_sketches ? "through sketches" : "exactly"));
	matcher->by_sketches = trial.by_sketches;
	matcher->value_bytes = trial.value_bytes;
	if (job->most_participants == 1 && !trial.needs_sizes &&
		trial.all_bytes <= (double) matcher->memory && load_all(matcher, &job->spec.stats, wanted))
		return;

	if (input->metric && input->metric->tfidf)
	{
		job->spec.frequencies = frequencies_count(input);
		job->spec.stats.frequencies = &job->spec.frequencies;
	}
	spool_release_values(input->spool);
	if (trial.needs_sizes)
		trial_measure_sizes(job);
	matcher->roster = roster_of_spool(input);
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
	if (!executor_seems_small(input) || !load_all(matcher, NULL, wanted))
		plan_large(matcher, wanted);
	return matcher->roster ? matcher : NULL;
}

/* For the rows that rounds have left.  What those freed is not all given back to the system. */
static size_t
rest_memory(const Matcher *matcher)
{
	return (size_t) (matcher->memory * LOAD_SHARE);
}

/* Count a range's values that have a free row, and load them as seekers or candidates if asked. */
static uint32
visit_free(Matcher *matcher, SpillFile *taken, int side, Load *load)
{
	Roster *roster = matcher->roster;
	RowRange range = side == 0 ? roster->seekers : roster->candidates;
	uint32 count = 0;

	for (uint32 number = range.first; number < range.end; number++)
	{
		RosterValue value = roster_value(roster, number);
		bool is_free = false;

		for (uint32 i = value.rows.first; i < value.rows.end; i++)
		{
			RankedRow row = roster_row(roster, i);

			CHECK_FOR_INTERRUPTS();
			if (ranks_hold(taken, row.rank))
				continue;
			if (load && load_memory(load) > rest_memory(matcher))
				return count;
			if (load && side == 1)
				load_candidate(load, value.position, value.block_id, row);
			else if (load && !is_free)
				load_seeker(load, value.position, value.block_id, number);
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
	PairJoin *join;
	Load *load;

	if (values * matcher->value_bytes > (double) rest_memory(matcher))
		return;
	progress_begin(&matcher->input->progress, "reading values", values);
	load = load_begin(&matcher->job, matcher->by_sketches);
	join = load->matching.join;
	for (int side = 0; side < MAX_SIDES; side++)
		visit_free(matcher, taken, side, load);
	if (load_memory(load) > rest_memory(matcher) || !load_finish(load))
	{
		matcher->value_bytes = (double) rest_memory(matcher) / Max(1, values * RETRY_SHARE);
		job_end_join(&matcher->job, join);
		return;
	}

	/* The seekers were added in ascending order, so each one's place is its row. */
	items = join->items;
	matcher->seeker_count = items->targets.count;
	matcher->seekers = host_alloc(matcher->seeker_count * sizeof(uint32));
	matcher->items = host_alloc(matcher->seeker_count * sizeof(uint32));
	for (uint32 item = 0; item < matcher->seeker_count; item++)
	{
		matcher->seekers[item_first_row(items, item)] = load_seeker_number(load, item);
		matcher->items[item_first_row(items, item)] = item;
	}
	matcher->spare = rest_memory(matcher) - load_memory(load);
	matcher->search = search_create(join, matcher->by_sketches);
	matcher->best = best_create(&load->matching);
	MemoryContextSwitchTo(caller);
}

const Best *
matcher_search(Matcher *matcher, Wish wish)
{
	uint32 item = wish.seeker;

	if (matcher->seekers)
		item = matcher->items[item_list_find((ItemList){matcher->seekers, matcher->seeker_count},
											 wish.seeker)];
	search_best(matcher->search, &matcher->best, item, wish, 0);
	return &matcher->best;
}

void
matcher_return(Matcher *matcher, uint32 rank, Match match)
{
	Datum values[] = {roster_key(matcher->roster, rank, 0),
					  roster_key(matcher->roster, match.row.rank, 1),
					  Float8GetDatum(match.similarity)};

	result_add(matcher->result, values);
}
