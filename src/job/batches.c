/*
 * batches.c
 *		Reading every distinct value of a job once, a batch at a time.
 */
#include "postgres.h"

#include "job/batches.h"
#include "job/split.h"
#include "store/set_store.h"

/* A batch of this size is still in the cache when its values are used. */
#define BATCH_BYTES ((size_t) 2 * 1024 * 1024)

/* This many tasks for each participant make them end at about the same time. */
#define BATCH_TASKS_PER_PARTICIPANT 12

void
batches_run(Job *job, const char *name, size_t row_bytes, BatchCallback callback)
{
	RowRange all = {0, job->input->spool->shape.rows};
	int tasks = job->spec.participants * BATCH_TASKS_PER_PARTICIPANT;
	Selection selection = {
		.side = ANY_SIDE,
		.memory = (size_t) (job->spec.memory * BATCH_SHARE),
		.row_bytes = row_bytes + sizeof(Value) * 3 / 2,
	};

	/* Under tf-idf each batch reads all the frequencies, so they had better be few. */
	if (!job->stats->values.frequencies.file)
		selection.memory = Min(selection.memory, BATCH_BYTES);
	job_expect_tasks(job, name, tasks);
	for (int task = 0; task < tasks; task++)
	{
		if (!job_claim_task(job))
			continue;
		for (selection.range = range_part(all, task, tasks); range_rows(selection.range) > 0;)
		{
			Batch *batch = job_begin_batch(job);

			set_store_only_hash(batch->store, &job->stats->values);
			batch_load(batch, &selection);
			job_finish_batch(job, batch);
			callback(job, batch);
			batch_end(batch);
		}
	}
}
