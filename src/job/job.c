/*
 * job.c
 *		Claiming the tasks of a job, and giving each its batch and its plan.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "job/job.h"

void
job_expect_tasks(Job *job, const char *name, double count)
{
	if (count > 1)
		progress_begin_parts(&job->input->progress, name, count);
	else
		progress_begin(&job->input->progress, name, 0);
	job->tasks_passed = 0;
	job->claimed = -1;
}

bool
job_claim_task(Job *job)
{
	Progress *progress = &job->input->progress;

	CHECK_FOR_INTERRUPTS();
	if (job->claimed < job->tasks_passed)
	{
		job->claimed = (int64) pg_atomic_fetch_add_u64(job->next_task, 1);
		if (progress->has_parts)
			progress_advance(progress, Max(0, (double) job->claimed - (job->spec.participants - 1) -
												  progress->done));
	}
	return job->tasks_passed++ == job->claimed;
}

Batch *
job_begin_batch(Job *job)
{
	Batch *batch = batch_begin(job->input);

	stage_enter(&job->input->stages, STAGE_READ);
	batch_show_reference(batch, job->stats->reference);
	return batch;
}

void
job_finish_batch(Job *job, Batch *batch)
{
	batch_finish(batch, job->stats, job->spec.options.recall);
}

Batch *
job_reference_batch(Job *job)
{
	Batch *batch = job_begin_batch(job);

	job_finish_batch(job, batch);
	return batch;
}

const JoinPlan *
job_plan(const Job *job, Batch *batch)
{
	JoinPlan *plan = memcpy(palloc(sizeof(JoinPlan)), &job->spec.plan, sizeof(JoinPlan));

	Assert(plan->generator != NULL && batch->family != NULL);
	if (plan->chunks > 0)
		plan->family =
			plan->rule ? batch->family : batch->store->methods->bound(batch->store, plan->chunks);
	return plan;
}

JoinGoal
job_goal(const Job *job, Batch *batch)
{
	JoinGoal goal = goal_create(batch, job->spec.options, job->stats->grid);

	goal_share_recall(&goal, batch->store);
	return goal;
}

PairJoin *
job_join(const Job *job, Batch *batch)
{
	size_t used =
		Min(batch_memory(batch, job->spec.row_bytes), (size_t) (job->spec.memory * BATCH_SHARE));
	PairJoin *join = join_create(batch, job->spec.options, job->spec.memory - used);

	goal_share_recall(&join->goal, join->store);
	join->plan = job_plan(job, batch);
	return join;
}
