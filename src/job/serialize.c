/*
 * serialize.c
 *		Passing a job from the leader to its workers, in a spill file.
 */
#include "postgres.h"

#include "compat.h"
#include "job/job.h"
#include "join/verifiers.h"

/* The kernel's model follows it, and then the input's statistics. */
typedef struct SerializedJob
{
	JobSpec spec;
	SpoolShape shape;
	int side_count;
	bool one_direction;
	Oid value_types[MAX_SIDES];
	NameData metric; /* empty for the default, or a kernel */
	size_t model_bytes;
	CandidatesSetting generator; /* if the plan has one */
} SerializedJob;

void
job_serialize(Job *job, const char *name)
{
	Input *input = job->input;
	const Metric *metric = input->metric;
	const Generator *generator = job->spec.plan.generator;
	SpillFile *file = spill_create(input->spool->spill_dir, name, 0);
	SerializedJob header = {
		.spec = job->spec,
		.shape = input->spool->shape,
		.side_count = input->side_count,
		.one_direction = input->one_direction,
		.value_types = {input->sides[0].value_type, input->sides[1].value_type},
		.model_bytes = metric && metric->kernel ? VARSIZE(metric->kernel) : 0,
		.generator = generator ? generator->setting : CANDIDATES_AUTO,
	};

	if (metric && !metric->kernel)
		strlcpy(NameStr(header.metric), metric->name, NAMEDATALEN);
	spill_append(file, &header, sizeof(header));
	if (header.model_bytes > 0)
		spill_append(file, metric->kernel, header.model_bytes);
	stats_serialize(job->stats, file);
	spill_flush(file, 0);
	spill_close(file);
	spool_share(input->spool);
}

/* A copy of some bytes of a spill file, or NULL if they are none. */
static void *
read_part(SpillFile *file, uint64 offset, size_t bytes)
{
	void *part = bytes > 0 ? host_alloc(bytes) : NULL;

	spill_read(file, offset, part, bytes);
	return part;
}

Job *
job_restore(SpillDir *spill_dir, const char *name)
{
	SpillFile *file = spill_open(spill_dir, name, 0);
	SerializedJob *header = read_part(file, 0, sizeof(SerializedJob));
	const KernelModel *model = read_part(file, sizeof(SerializedJob), header->model_bytes);
	const char *metric = NameStr(header->metric);
	Job *job = palloc0(sizeof(Job));
	JoinPlan *plan = &job->spec.plan;
	Input *input = job->input = palloc0(sizeof(Input));

	input->side_count = header->side_count;
	input->one_direction = header->one_direction;
	for (int i = 0; i < input->side_count; i++)
	{
		input->sides[i].value_type = header->value_types[i];
		input->sides[i].kind = value_kind(header->value_types[i]);
	}
	input->metric = metric_or_kernel(metric_named(*metric ? metric : NULL), model);
	input->spool = spool_open(spill_dir, &header->shape);
	INSTR_TIME_SET_CURRENT(input->stages.since);

	job->spec = header->spec;
	job->stats = stats_restore(file, sizeof(SerializedJob) + header->model_bytes, spill_dir);
	plan->generator = plan->generator ? generator_chosen(header->generator) : NULL;
	plan->rule = plan->rule ? rule_in_use() : NULL;
	return job;
}
