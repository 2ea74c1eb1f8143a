/*
 * results.c
 *		Taking the pairs that tasks find to the job's sink, by way of spill files if there are
 *		workers.
 */
#include "postgres.h"

#include "job/job.h"

typedef struct ResultPair
{
	SpoolPosition first;
	SpoolPosition second;
	double similarity;
} ResultPair;

static void
write_result(RowSink *sink, SpoolPosition first, SpoolPosition second, double similarity)
{
	ResultPair result = {first, second, similarity};

	spill_append(job_output(((ResultWriter *) sink)->job, OUTPUT_RESULTS), &result, sizeof(result));
}

ResultWriter
result_writer_create(Job *job)
{
	return (ResultWriter){{write_result}, job};
}

void
job_deliver_results(Job *job)
{
	SpillSet results = spill_set_open(job, OUTPUT_RESULTS);

	progress_begin(&job->input->progress, "returning pairs",
				   (double) results.length / sizeof(ResultPair));
	for (uint64 offset = 0; offset < results.length; offset += sizeof(ResultPair))
	{
		ResultPair result = {0};

		spill_set_read(results, offset, &result, sizeof(result));
		job->sink->take(job->sink, result.first, result.second, result.similarity);
		progress_step(&job->input->progress);
	}
	spill_set_close(results);
}
