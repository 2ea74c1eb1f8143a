/*
 * outputs.c
 *		The tapes that members write for later phases.
 */
#include "postgres.h"

#include "job/job.h"

/* The tapes of an output are numbered through the phases, and within each through the members. */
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
