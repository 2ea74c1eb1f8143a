/*
 * phase.c
 *		Running a step of a job, in the leader and any workers.
 *
 * Participants share only files, a counter of tasks, and what a phase gives them all to read.  Each
 * phase starts its own workers, so none ever waits for another, and users' code that the leader
 * calls between phases does not run in parallel mode.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "optimizer/cost.h"
#include "storage/spin.h"
#include "utils/guc.h"
#include "utils/memutils.h"

#include "exec/budget.h"
#include "exec/workers.h"
#include "job/phase.h"

/*
 * A participant with less memory than this would spend its time on loading the same values again.
 */
#define PARTICIPANT_LEAST_BYTES ((size_t) 1024 * 1024)

/*
 * Participants exchange all through files, which seldom take more than this many times the values.
 */
#define FILE_BYTES_PER_BYTE 32

#define KEY_SHARED UINT64_C(0xBA7E000000000001)
#define KEY_COMMON UINT64_C(0xBA7E000000000002)

typedef struct Shared
{
	FileSet files;
	pg_atomic_uint64 next_task;

	/* What the workers add to the leader's. */
	slock_t mutex;
	StageWork work[STAGE_COUNT];
} Shared;

int
phase_most_participants(const Input *input)
{
	double file_bytes = (double) input->spool->shape.value_bytes * FILE_BYTES_PER_BYTE;
	size_t affordable = budget_of(BUDGET_TASKS) / PARTICIPANT_LEAST_BYTES;

	/* A join that could do without files must not fail for the sake of speed. */
	if (input->parallel_unsafe || (temp_file_limit >= 0 && temp_file_limit * 1024.0 < file_bytes))
		return 1;
	return 1 + workers_allowed((int) Min(max_parallel_workers_per_gather + 1, affordable) - 1, 0);
}

/* Do this participant's part, and leave its outputs where others can open them. */
static void
take_part(Job *job, const Phase *phase, int outputs)
{
	MemoryContext caller = MemoryContextSwitchTo(
		AllocSetContextCreate(CurrentMemoryContext, "bayeslsh phase", ALLOCSET_DEFAULT_SIZES));

	phase->run(job);
	for (Output output = 0; output < OUTPUT_COUNT; output++)
	{
		if (outputs & (1 << output))
		{
			job->written[output] = job_output(job, output);
			spill_flush(job->written[output], 0);
		}
		job->outputs[output] = NULL;
	}
	stage_enter(&job->input->stages, job->input->stages.current);
	MemoryContextDelete(MemoryContextSwitchTo(caller));
}

void
phase_work(shm_toc *table, const Phase *phase)
{
	Shared *shared = shm_toc_lookup(table, KEY_SHARED, false);
	SpillDir *spill_dir = spill_dir_attach(&shared->files);
	Job *job;
	ResultWriter results;

	worker_begin(table);
	job = job_restore(spill_dir, phase->worker);
	results = result_writer_create(job);
	job->sink = &results.sink;
	job->participant = 1 + ParallelWorkerNumber;
	job->next_task = &shared->next_task;
	job->common = shm_toc_lookup(table, KEY_COMMON, true);
	take_part(job, phase, phase->outputs);
	spill_dir_close(spill_dir);

	SpinLockAcquire(&shared->mutex);
	for (Stage stage = 0; stage < STAGE_COUNT; stage++)
	{
		shared->work[stage].rows_out += job->input->stages.work[stage].rows_out;
		shared->work[stage].later_looks += job->input->stages.work[stage].later_looks;
		shared->work[stage].nanoseconds += job->input->stages.work[stage].nanoseconds;
	}
	SpinLockRelease(&shared->mutex);
	worker_end(table);
}

/*
 * Add the workers' counts to the leader's.  The elapsed time is divided among the stages in the
 * proportions in which all participants together spent theirs.
 */
static void
add_work(Stages *stages, const Stages *before, const StageWork *of_workers)
{
	double own = 0;
	double all = 0;

	for (Stage stage = 0; stage < STAGE_COUNT; stage++)
	{
		own += stages->work[stage].nanoseconds - before->work[stage].nanoseconds;
		all += of_workers[stage].nanoseconds;
	}
	for (Stage stage = 0; stage < STAGE_COUNT; stage++)
	{
		StageWork *work = &stages->work[stage];
		double spent =
			work->nanoseconds - before->work[stage].nanoseconds + of_workers[stage].nanoseconds;

		work->rows_out += of_workers[stage].rows_out;
		work->later_looks += of_workers[stage].later_looks;
		work->nanoseconds = before->work[stage].nanoseconds + spent * own / Max(1, own + all);
	}
}

/* Run a phase with workers.  Returns how many participants took part. */
static int
run_in_parallel(Job *job, const Phase *phase, size_t common_bytes)
{
	ParallelContext *context = workers_prepare(phase->worker, job->spec.participants - 1, 2,
											   sizeof(Shared) + common_bytes);
	Shared *shared = shm_toc_allocate(context->toc, sizeof(Shared));
	RowSink *sink = job->sink;
	ResultWriter results = result_writer_create(job);
	Stages before = job->input->stages;
	int participants;

	*shared = (Shared){.files = *spill_dir_fileset(job->input->spool->spill_dir)};
	pg_atomic_init_u64(&shared->next_task, 0);
	SpinLockInit(&shared->mutex);
	shm_toc_insert(context->toc, KEY_SHARED, shared);
	job_serialize(job, phase->worker);
	if (common_bytes > 0)
	{
		char *common = shm_toc_allocate(context->toc, common_bytes);

		phase->fill_common(job, common, common_bytes);
		shm_toc_insert(context->toc, KEY_COMMON, common);
		job->common = common;
	}

	LaunchParallelWorkers(context);
	participants = 1 + context->nworkers_launched;
	ereport(DEBUG1, errmsg_internal("a phase of a join has %d parallel workers", participants - 1));
	job->sink = &results.sink;
	job->next_task = &shared->next_task;
	take_part(job, phase, phase->outputs);
	workers_wait(context);

	job->sink = sink;
	stage_enter(&job->input->stages, job->input->stages.current);
	add_work(&job->input->stages, &before, shared->work);
	workers_end(context);
	return participants;
}

static void
run_alone(Job *job, const Phase *phase, int outputs, size_t common_bytes)
{
	char *common = common_bytes > 0 ? host_alloc(common_bytes) : NULL;
	pg_atomic_uint64 next_task;

	if (common)
		phase->fill_common(job, common, common_bytes);
	pg_atomic_init_u64(&next_task, 0);
	job->next_task = &next_task;
	job->common = common;
	take_part(job, phase, outputs);
	host_free(common);
}

void
phase_run(Job *job, const Phase *phase)
{
	JobSpec *spec = &job->spec;
	Spool *spool = job->input->spool;
	int outputs = phase->outputs;
	size_t common_bytes;
	int participants = 1;

	spec->participants = job->most_participants;
	common_bytes = phase->common_bytes ? phase->common_bytes(job) : 0;
	spec->participants = 1 + workers_allowed(spec->participants - 1, common_bytes);
	spec->memory = budget_of(BUDGET_TASKS) - common_bytes;
	if (spec->participants > 1)
	{
		spec->memory /= spec->participants;
		participants = run_in_parallel(job, phase, common_bytes);
	}
	else
	{
		outputs &= ~(1 << OUTPUT_RESULTS);
		spec->memory -= Min(spec->memory / 2, spill_memory(spool->values));
		run_alone(job, phase, outputs, common_bytes);
	}
	job->common = NULL;
	job->next_task = NULL;
	job->participants_seen = Max(job->participants_seen, participants);
	for (Output output = 0; output < OUTPUT_COUNT; output++)
		spec->output_files[output] += outputs & (1 << output) ? participants : 0;
	if (outputs & (1 << OUTPUT_RESULTS))
		job_deliver_results(job);
}
