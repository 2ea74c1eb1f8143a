/*
 * results.c
 *		Taking the pairs that tasks find to the job's sink, by way of spill files if there are
 *workers.
 */
#include "postgres.h"

#include "job/job.h"

typedef struct ResultPair
{
	uint32 first;
	uint32 second;
	double similarity;
} ResultPair;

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
		spill_append(job_output(self->job, OUTPUT_RESULTS), &result, sizeof(result));
}

ResultSink
job_result_sink(Job *job, const Items *items)
{
	return (ResultSink){{take_result}, job, items};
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
