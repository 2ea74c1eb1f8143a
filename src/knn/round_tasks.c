/*
 * round_tasks.c
 *		Answering a round's requests, with as many values in memory at a time as fit.
 *
 * A task has a range of the queries and one of the candidates.  It runs a block nested loop: the
 * outer range is as many queries as fill half of a batch, and they are loaded with one part of the
 * candidates after another.  Each query keeps its k-th score from one batch to the next.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "job/split.h"
#include "knn/choice.h"
#include "knn/knn_batch.h"
#include "knn/round_tasks.h"

/* With many small blocking groups, more tasks cost nothing, and even out the participants' work. */
#define BLOCKING_TASKS_PER_PARTICIPANT 8

typedef struct Searcher
{
	Job *job;
	SpillFile *queries;
	SpillFile *candidates;
	const SearchMethod *method;
	size_t memory; /* for a batch */

	/* The outer range of the queries' spill file, and two arrays by the place in that range. */
	RowRange outer;
	Scratch requests;
	Scratch kth_scores;
} Searcher;

static RoundQuery
query_at(const Searcher *self, uint32 number)
{
	RoundQuery query;

	spill_read(self->queries, number * sizeof(query), &query, sizeof(query));
	return query;
}

static RoundCandidate
candidate_at(const Searcher *self, uint32 number)
{
	return *(const RoundCandidate *) spill_element(self->candidates, number,
												   sizeof(RoundCandidate));
}

/* Advance the outer range, to as many of the queries before "end" as fill half of a batch. */
static void
load_next_outer(Searcher *self, KnnBatch *batch, uint32 end)
{
	RowRange *outer = &self->outer;

	outer->first = outer->end;
	do
	{
		RoundQuery query = query_at(self, outer->end);
		size_t place = outer->end++ - outer->first;

		knn_batch_add_query(batch, query.value.position, query.value.block_id, place);
		((TopKRequest *) scratch_of(&self->requests, (place + 1) * sizeof(TopKRequest)))[place] =
			query.request;
		((double *) scratch_of(&self->kth_scores, (place + 1) * sizeof(double)))[place] = 0;
	} while (outer->end < end &&
			 knn_batch_memory(batch, self->method) +
					 range_rows(*outer) * 2 * (sizeof(TopKRequest) + sizeof(double)) <
				 self->memory / 2);
}

/* Load the outer range again, from a blocking group on. */
static void
reload_outer(Searcher *self, KnnBatch *batch, uint32 block_id)
{
	for (uint32 number = self->outer.first; number < self->outer.end; number++)
	{
		RoundValue value = query_at(self, number).value;

		if (value.block_id >= block_id)
			knn_batch_add_query(batch, value.position, value.block_id, number - self->outer.first);
	}
}

/*
 * Load as many candidates of the queries' blocking groups as fit.  Returns the range that is left.
 */
static RowRange
load_candidates(Searcher *self, KnnBatch *batch, RowRange range)
{
	const RowList *rows = &batch->matching.batch->rows;
	const uint32 queries = rows->count;
	const SpillField block_ids = {self->candidates, sizeof(RoundCandidate),
								  offsetof(RoundCandidate, value.block_id)};
	size_t used = knn_batch_memory(batch, self->method);
	size_t outer_bytes = range_rows(self->outer) * 2 * (sizeof(TopKRequest) + sizeof(double));

	/* Even beside one huge query, candidates get their half. */
	size_t limit = used + self->memory - Min(used + outer_bytes, self->memory / 2);
	uint32 query = 0;

	while (range.first < range.end)
	{
		RoundCandidate candidate = candidate_at(self, range.first);

		while (query < queries && rows->at[query].block_id < candidate.value.block_id)
			query++;
		if (query == queries)
			range.first = range.end;
		else if (rows->at[query].block_id > candidate.value.block_id)
			range.first = spill_find(block_ids, range.first, range.end, rows->at[query].block_id);
		else if (rows->count > queries && knn_batch_memory(batch, self->method) > limit)
			break;
		else
		{
			knn_batch_add_candidate(batch, candidate.value.position, candidate.value.block_id,
									candidate.row);
			range.first++;
		}
	}
	return range;
}

/* Write each query's best matches in a batch. */
static void
search_batch(Searcher *self, KnnBatch *batch)
{
	Batch *loaded = batch->matching.batch;
	KnnSearch *search = self->method->create(loaded);
	SpillFile *output = job_output(self->job, OUTPUT_MATCHES);
	TopK topk = topk_create(&batch->matching);
	const TopKRequest *requests = self->requests.memory;
	double *kth_scores = self->kth_scores.memory;

	for (uint32 item = 0; item < loaded->items->targets.count; item++)
	{
		uint32 place = knn_batch_query_number(batch, item);

		search_topk(search, &topk, item, requests[place], kth_scores[place]);
		Assert(topk.kth_score >= kth_scores[place]);
		kth_scores[place] = topk.kth_score;
		for (size_t i = 0; i < topk.count; i++)
			spill_append(output, &(RoundMatch){topk.matches[i], self->outer.first + place},
						 sizeof(RoundMatch));
		progress_step(&loaded->progress);
	}
}

static void
run_task(Searcher *self, RowRange queries, RowRange candidates)
{
	RowRange left = {0};

	self->outer.end = queries.first;
	while (range_rows(left) > 0 || self->outer.end < queries.end)
	{
		KnnBatch *batch = knn_batch_begin(self->job);

		if (range_rows(left) > 0)
			reload_outer(self, batch, candidate_at(self, left.first).value.block_id);
		else
		{
			load_next_outer(self, batch, queries.end);
			left = candidates;
		}
		left = load_candidates(self, batch, left);
		if (knn_batch_finish(batch))
			search_batch(self, batch);
		knn_batch_end(batch);
	}
}

/* Share out the queries in parts that are each likely to be one outer range. */
static uint32
count_parts(const Searcher *self, uint32 queries, uint32 lanes)
{
	const Job *job = self->job;
	const SpoolShape *shape = &job->input->spool->shape;
	double at_once = (double) job->spec.participants / lanes;
	double outer_ranges =
		queries * job->spec.value_bytes / ((double) self->memory / 2 * PLANNED_FILL);
	double parts = at_once * ceil(outer_ranges / at_once);

	if (at_once > 1 &&
		shape->largest_blocking_group * at_once * BLOCKING_TASKS_PER_PARTICIPANT <= shape->rows)
		parts = Max(parts, at_once * BLOCKING_TASKS_PER_PARTICIPANT);
	return (uint32) Min(parts, queries);
}

static void
search_round(Job *job)
{
	SpillDir *spill_dir = job->input->spool->spill_dir;
	Searcher self = {.job = job,
					 .queries = spill_open(spill_dir, QUERIES_FILE, 0),
					 .candidates = spill_open(spill_dir, CANDIDATES_FILE, 0),
					 .memory = (size_t) (job->spec.memory * BATCH_SHARE),
					 .requests = scratch_create(),
					 .kth_scores = scratch_create()};
	RowRange queries = {0, spill_length(self.queries) / sizeof(RoundQuery)};
	RowRange candidates = {0, spill_length(self.candidates) / sizeof(RoundCandidate)};
	uint32 lanes = 1;
	uint32 parts;

	Assert(queries.end > 0);
	self.method = search_method_by_id(query_at(&self, 0).method);
	if (candidates.end / queries.end >= self.method->split_ratio)
		lanes = job->spec.participants;
	parts = count_parts(&self, queries.end, lanes);
	job_expect_tasks(job, "finding matches", (double) parts * lanes);
	for (uint32 part = 0; part < parts; part++)
		for (uint32 lane = 0; lane < lanes; lane++)
			if (job_claim_task(job))
				run_task(&self, range_part(queries, part, parts),
						 range_part(candidates, lane, lanes));
	spill_close(self.queries);
	spill_close(self.candidates);
}

const Phase round_phase = {
	.run = search_round, .outputs = 1 << OUTPUT_MATCHES, .worker = "bayeslsh_matches_worker"};

DEFINE_PHASE_WORKER(bayeslsh_matches_worker, round_phase);
