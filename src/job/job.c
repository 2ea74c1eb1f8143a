/*
 * job.c
 *		Claiming the tasks of a job, and giving each a join of its own.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "job/job.h"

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
			progress_advance(progress, Max(0, (double) job->claimed - (job->spec.participants - 1) -
												  progress->done));
	}
	return job->offered++ == job->claimed;
}

PairJoin *
job_begin_join(Job *job)
{
	PairJoin *join;

	MemoryContextSwitchTo(
		AllocSetContextCreate(CurrentMemoryContext, "bayeslsh task", ALLOCSET_DEFAULT_SIZES));
	join = join_create(input_fork(job->input, &job->spec.stats), job->spec.options);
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
	if (plan->chunks > 0)
		plan->family =
			plan->rule ? join->family : join->store->methods->bound(join->store, plan->chunks);
	join->plan = plan;
	join->spare_memory = job->spec.memory - Min(used, (size_t) (job->spec.memory * LOAD_SHARE));
}

const Grid *
job_grid(const Job *job)
{
	return job->spec.has_grid ? &job->spec.grid : NULL;
}
