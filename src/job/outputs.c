/*
 * outputs.c
 *		The spill files that participants write for later phases.
 */
#include "postgres.h"

#include "job/job.h"

/* The spill files of an output are numbered through the phases, and within each through the
 * participants. */
static char *
file_name(Output output, int number)
{
	return psprintf("output%d.%d", (int) output, number);
}

SpillFile *
job_output(Job *job, Output output)
{
	if (!job->outputs[output])
		job->outputs[output] =
			spill_create(job->input->spool->spill_dir,
						 file_name(output, job->spec.output_files[output] + job->participant), 0);
	return job->outputs[output];
}

void
job_discard_output(Job *job, Output output)
{
	SpillSet spilled = spill_set_open(job, output);

	spill_close(job->written[output]);
	for (int i = 0; i < spilled.count; i++)
		spill_delete(spilled.files[i]);
	pfree(spilled.files);
	job->spec.output_files[output] = 0;
}

SpillSet
spill_set_open(const Job *job, Output output)
{
	SpillSet spilled = {.count = job->spec.output_files[output]};

	spilled.files = palloc(spilled.count * sizeof(SpillFile *));
	for (int i = 0; i < spilled.count; i++)
	{
		spilled.files[i] = spill_open(job->input->spool->spill_dir, file_name(output, i), 0);
		spilled.length += spill_length(spilled.files[i]);
	}
	return spilled;
}

void
spill_set_read(SpillSet spilled, uint64 offset, void *to, size_t bytes)
{
	for (int i = 0; i < spilled.count && bytes > 0; i++)
	{
		uint64 length = spill_length(spilled.files[i]);
		size_t part = offset < length ? Min(bytes, length - offset) : 0;

		spill_read(spilled.files[i], offset, to, part);
		offset -= Min(offset, length);
		to = (char *) to + part;
		bytes -= part;
	}
}

void
spill_set_close(SpillSet spilled)
{
	for (int i = 0; i < spilled.count; i++)
		spill_close(spilled.files[i]);
	pfree(spilled.files);
}
