/*
 * job.c
 *		What the tasks of a join have in common.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "tasks/job.h"

typedef struct ResultPair
{
	uint32 first;
	uint32 second;
	double similarity;
} ResultPair;

void
job_expect_tasks(Job *job, const char *name, double count)
{
	if (count > 1)
		progress_begin_parts(&job->input->progress, name, count);
	else
		progress_begin(&job->input->progress, name, 0);
	job->offered = 0;
	job->claimed = -1;
}

bool
job_claim_task(Job *job)
{
	Progress *progress = &job->input->progress;

	CHECK_FOR_INTERRUPTS();
	if (job->claimed < job->offered)
	{
		job->claimed = (int64) pg_atomic_fetch_add_u64(job->next_task, 1);
		if (progress->has_parts)
			progress_advance(
				progress, Max(0, (double) job->claimed - (job->spec.members - 1) - progress->done));
	}
	return job->offered++ == job->claimed;
}

PairJoin *
job_begin_join(Job *job)
{
	PairJoin *join;

	MemoryContextSwitchTo(
		AllocSetContextCreate(CurrentMemoryContext, "bayeslsh task", ALLOCSET_DEFAULT_SIZES));
	join = join_create(input_fork(job->input, &job->spec.whole), job->spec.options);
	join->stages = job->stages;
	join->warned = job->warned;
	stage_enter(&join->stages, STAGE_READ);
	input_show_value(join->input, job->spec.reference);
	return join;
}

void
job_end_join(Job *job, PairJoin *join)
{
	MemoryContext context = join->store->context;

	job->stages = join->stages;
	job->warned = join->warned;
	MemoryContextSwitchTo(MemoryContextGetParent(context));
	MemoryContextDelete(context);
}

void
job_prepare_join(Job *job, PairJoin *join)
{
	JoinPlan *plan = memcpy(palloc(sizeof(JoinPlan)), &job->spec.plan, sizeof(JoinPlan));
	size_t used = input_memory(join->input, job->spec.row_bytes);

	join_prepare(join);
	join_share_recall(join);
	if (plan->blocks > 0)
		plan->family =
			plan->rule ? join->family : join->store->methods->bound(join->store, plan->blocks);
	join->plan = plan;
	join->spare_memory = job->spec.memory - Min(used, (size_t) (job->spec.memory * LOAD_SHARE));
}

const Grid *
job_grid(const Job *job)
{
	return job->spec.has_grid ? &job->spec.grid : NULL;
}

static void
take_result(PairSink *sink, Pair pair, double similarity)
{
	ResultSink *self = (ResultSink *) sink;
	RowSink *rows = self->job->sink;
	ResultPair result = {item_position(self->items, pair.target),
						 item_position(self->items, pair.probe), similarity};

	if (rows)
		rows->take(rows, result.first, result.second, similarity);
	else
		tape_append(job_output(self->job, OUTPUT_RESULTS), &result, sizeof(result));
}

ResultSink
job_result_sink(Job *job, const Items *items)
{
	return (ResultSink){{take_result}, job, items};
}

void
job_deliver_results(Job *job)
{
	Series results = series_open(job, OUTPUT_RESULTS);

	progress_begin(&job->input->progress, "returning pairs",
				   (double) results.length / sizeof(ResultPair));
	for (uint64 offset = 0; offset < results.length; offset += sizeof(ResultPair))
	{
		ResultPair result = {0};

		series_read(results, offset, &result, sizeof(result));
		job->sink->take(job->sink, result.first, result.second, result.similarity);
		progress_step(&job->input->progress);
	}
	series_close(results);
}

static char *
tape_name(Output output, int number)
{
	return psprintf("output%d.%d", (int) output, number);
}

Tape *
job_output(Job *job, Output output)
{
	if (!job->outputs[output])
		job->outputs[output] = tape_create(
			job->input->spool->tapes, tape_name(output, job->spec.tapes[output] + job->member), 0);
	return job->outputs[output];
}

void
job_discard_output(Job *job, Output output)
{
	Series series = series_open(job, output);

	tape_close(job->written[output]);
	for (int i = 0; i < series.count; i++)
		tape_delete(series.tapes[i]);
	pfree(series.tapes);
	job->spec.tapes[output] = 0;
}

Series
series_open(const Job *job, Output output)
{
	Series series = {.count = job->spec.tapes[output]};

	series.tapes = palloc(series.count * sizeof(Tape *));
	for (int i = 0; i < series.count; i++)
	{
		series.tapes[i] = tape_open(job->input->spool->tapes, tape_name(output, i), 0);
		series.length += tape_length(series.tapes[i]);
	}
	return series;
}

void
series_read(Series series, uint64 offset, void *to, size_t bytes)
{
	for (int i = 0; i < series.count && bytes > 0; i++)
	{
		uint64 length = tape_length(series.tapes[i]);
		size_t part = offset < length ? Min(bytes, length - offset) : 0;

		tape_read(series.tapes[i], offset, to, part);
		offset -= Min(offset, length);
		to = (char *) to + part;
		bytes -= part;
	}
}

void
series_close(Series series)
{
	for (int i = 0; i < series.count; i++)
		tape_close(series.tapes[i]);
	pfree(series.tapes);
}
