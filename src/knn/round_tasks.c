/*
 * round_tasks.c
 *		Searching for a round's wishes, with as many values in memory at a time as fit.
 *
 * A task has a range of the seekers and one of the candidates.  It takes a batch of its seekers
 * through load after load of the candidates, and each seeker keeps its bar from one to the next.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "job/split.h"
#include "knn/choice.h"
#include "knn/load.h"
#include "knn/round_tasks.h"

/*
 * Participants that share out the seekers all read every candidate, but those that share out the
 * candidates have lower bars.  The latter pays once there are so many candidates for each seeker.
 */
#define LIST_CANDIDATES_PER_SEEKER 8
#define SKETCH_CANDIDATES_PER_SEEKER 1

/* With many small blocks more tasks cost nothing, and even out the participants' work. */
#define BLOCK_TASKS_PER_PARTICIPANT 8

typedef struct Searcher
{
	Job *job;
	SpillFile *seekers;
	SpillFile *candidates;
	bool by_sketches;
	size_t memory; /* for a load */

	/* The batch is of the seekers' spill file.  These are by the place in it. */
	RowRange batch;
	Scratch wishes;
	Scratch bars;
} Searcher;

PGDLLEXPORT void bayeslsh_matches_worker(dsm_segment *segment, shm_toc *table);

static RoundSeeker
seeker_at(const Searcher *self, uint32 number)
{
	RoundSeeker seeker;

	spill_read(self->seekers, number * sizeof(seeker), &seeker, sizeof(seeker));
	return seeker;
}

static RoundCandidate
candidate_at(const Searcher *self, uint32 number)
{
	return *(const RoundCandidate *) spill_element(self->candidates, number,
												   sizeof(RoundCandidate));
}

/* Start a batch after the last, with as many seekers before end as fill half of a load. */
static void
load_new_batch(Searcher *self, Load *load, uint32 end)
{
	RowRange *batch = &self->batch;

	batch->first = batch->end;
	do
	{
		RoundSeeker seeker = seeker_at(self, batch->end);
		size_t place = batch->end++ - batch->first;

		load_seeker(load, seeker.value.position, seeker.value.block_id, place);
		((Wish *) scratch_of(&self->wishes, (place + 1) * sizeof(Wish)))[place] = seeker.wish;
		((double *) scratch_of(&self->bars, (place + 1) * sizeof(double)))[place] = 0;
	} while (batch->end < end &&
			 load_memory(load) + range_rows(*batch) * 2 * (sizeof(Wish) + sizeof(double)) <
				 self->memory / 2);
}

/* Load the batch again, from a block on. */
static void
load_batch(Searcher *self, Load *load, uint32 block_id)
{
	for (uint32 number = self->batch.first; number < self->batch.end; number++)
	{
		RoundValue value = seeker_at(self, number).value;

		if (value.block_id >= block_id)
			load_seeker(load, value.position, value.block_id, number - self->batch.first);
	}
}

/* Load as many candidates of the seekers' blocks as fit.  Returns the range that is left. */
static RowRange
load_candidates(Searcher *self, Load *load, RowRange range)
{
	const Input *input = load->matching.join->input;
	const uint32 seekers = input->row_count;
	const SpillField blocks = {self->candidates, sizeof(RoundCandidate),
							   offsetof(RoundCandidate, value.block_id)};
	size_t used = load_memory(load);
	size_t batch_bytes = range_rows(self->batch) * 2 * (sizeof(Wish) + sizeof(double));

	/* Even beside one huge seeker, candidates get their half. */
	size_t limit = used + self->memory - Min(used + batch_bytes, self->memory / 2);
	uint32 seeker = 0;

	while (range.first < range.end)
	{
		RoundCandidate candidate = candidate_at(self, range.first);

		while (seeker < seekers && input->rows[seeker].block_id < candidate.value.block_id)
			seeker++;
		if (seeker == seekers)
			range.first = range.end;
		else if (input->rows[seeker].block_id > candidate.value.block_id)
			range.first = spill_find(blocks, range.first, range.end, input->rows[seeker].block_id);
		else if (input->row_count > seekers && load_memory(load) > limit)
			break;
		else
		{
			load_candidate(load, candidate.value.position, candidate.value.block_id, candidate.row);
			range.first++;
		}
	}
	return range;
}

/* Write each seeker's best matches in a load. */
static void
search_load(Searcher *self, Load *load)
{
	PairJoin *join = load->matching.join;
	Search *search = search_create(join, self->by_sketches);
	SpillFile *output = job_output(self->job, OUTPUT_MATCHES);
	Best best = best_create(&load->matching);
	const Wish *wishes = self->wishes.memory;
	double *bars = self->bars.memory;

	for (uint32 item = 0; item < join->items->targets.count; item++)
	{
		uint32 place = load_seeker_number(load, item);

		search_best(search, &best, item, wishes[place], bars[place]);
		bars[place] = best.bar;
		for (size_t i = 0; i < best.count; i++)
			spill_append(output, &(RoundMatch){best.matches[i], self->batch.first + place},
						 sizeof(RoundMatch));
		progress_step(&join->input->progress);
	}
}

static void
run_task(Searcher *self, RowRange seekers, RowRange candidates)
{
	RowRange left = {0};

	self->batch.end = seekers.first;
	while (range_rows(left) > 0 || self->batch.end < seekers.end)
	{
		Load *load = load_begin(self->job, self->by_sketches);

		if (range_rows(left) > 0)
			load_batch(self, load, candidate_at(self, left.first).value.block_id);
		else
		{
			load_new_batch(self, load, seekers.end);
			left = candidates;
		}
		left = load_candidates(self, load, left);
		if (load_finish(load))
			search_load(self, load);
		job_end_join(self->job, load->matching.join);
	}
}

/* Share out the seekers in parts that are each likely to be one batch. */
static uint32
count_parts(const Searcher *self, uint32 seekers, uint32 lanes)
{
	const Job *job = self->job;
	const SpoolShape *shape = &job->input->spool->shape;
	double at_once = (double) job->spec.participants / lanes;
	double batches = seekers * job->spec.value_bytes / ((double) self->memory / 2 * PLANNED_FILL);
	double parts = at_once * ceil(batches / at_once);

	if (at_once > 1 && shape->largest_block * at_once * BLOCK_TASKS_PER_PARTICIPANT <= shape->rows)
		parts = Max(parts, at_once * BLOCK_TASKS_PER_PARTICIPANT);
	return (uint32) Min(parts, seekers);
}

static void
search_round(Job *job)
{
	SpillDir *spill_dir = job->input->spool->spill_dir;
	Searcher self = {.job = job,
					 .seekers = spill_open(spill_dir, SEEKERS_FILE, 0),
					 .candidates = spill_open(spill_dir, CANDIDATES_FILE, 0),
					 .memory = (size_t) (job->spec.memory * LOAD_SHARE),
					 .wishes = scratch_create(),
					 .bars = scratch_create()};
	RowRange seekers = {0, spill_length(self.seekers) / sizeof(RoundSeeker)};
	RowRange candidates = {0, spill_length(self.candidates) / sizeof(RoundCandidate)};
	uint32 lanes = 1;
	uint32 parts;

	self.by_sketches = seeker_at(&self, 0).by_sketches;
	if (candidates.end / seekers.end >=
		(self.by_sketches ? SKETCH_CANDIDATES_PER_SEEKER : LIST_CANDIDATES_PER_SEEKER))
		lanes = job->spec.participants;
	parts = count_parts(&self, seekers.end, lanes);
	job_expect_tasks(job, "finding matches", (double) parts * lanes);
	for (uint32 part = 0; part < parts; part++)
		for (uint32 lane = 0; lane < lanes; lane++)
			if (job_claim_task(job))
				run_task(&self, range_part(seekers, part, parts),
						 range_part(candidates, lane, lanes));
	spill_close(self.seekers);
	spill_close(self.candidates);
}

const Phase round_phase = {
	.run = search_round, .outputs = 1 << OUTPUT_MATCHES, .worker = "bayeslsh_matches_worker"};

void
bayeslsh_matches_worker(dsm_segment *segment, shm_toc *table)
{
	phase_work(table, &round_phase);
}
