/*
 * serialize.c
 *		Passing a job from the leader to its workers, in a spill file.
 */
#include "postgres.h"

#include "compat.h"
#include "job/job.h"
#include "join/verifiers.h"

/* The kernel's model and the centre's coordinates follow it. */
typedef struct Briefing
{
	JobSpec spec;
	SpoolShape shape;
	int side_count;
	Oid value_types[MAX_SIDES];
	NameData metric; /* empty for the default, or a kernel */
	size_t model_bytes;
	size_t centre_dimensions;
	CandidatesSetting generator;
} Briefing;

void
job_serialize(Job *job, const char *name)
{
	Input *input = job->input;
	const Metric *metric = input->metric;
	const Centre *centre = job->spec.stats.centre;
	SpillFile *file = spill_create(input->spool->spill_dir, name, 0);
	Briefing briefing = {
		.spec = job->spec,
		.shape = input->spool->shape,
		.side_count = input->side_count,
		.value_types = {input->sides[0].value_type, input->sides[1].value_type},
		.model_bytes = metric && metric->kernel ? VARSIZE(metric->kernel) : 0,
		.centre_dimensions = centre ? centre->dimensions : 0,
		.generator = CANDIDATES_SCAN,
	};

	if (metric && !metric->kernel)
		strlcpy(NameStr(briefing.metric), metric->name, NAMEDATALEN);
	while (generator_chosen(briefing.generator) != job->spec.plan.generator)
		briefing.generator++;
	spill_append(file, &briefing, sizeof(briefing));
	if (briefing.model_bytes > 0)
		spill_append(file, metric->kernel, briefing.model_bytes);
	if (centre)
		spill_append(file, centre->reals, centre->dimensions * sizeof(float));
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
	Briefing *briefing = read_part(file, 0, sizeof(Briefing));
	const KernelModel *model = read_part(file, sizeof(Briefing), briefing->model_bytes);
	const float *centre = read_part(file, sizeof(Briefing) + briefing->model_bytes,
									briefing->centre_dimensions * sizeof(float));
	const char *metric = NameStr(briefing->metric);
	Job *job = palloc0(sizeof(Job));
	JobSpec *spec = &job->spec;
	Input *input = job->input = palloc0(sizeof(Input));

	input->side_count = briefing->side_count;
	for (int i = 0; i < input->side_count; i++)
	{
		input->sides[i].value_type = briefing->value_types[i];
		input->sides[i].kind = value_kind(briefing->value_types[i]);
	}
	input->metric = metric_or_kernel(metric_named(*metric ? metric : NULL), model);
	input->spool = spool_open(spill_dir, &briefing->shape);

	*spec = briefing->spec;
	spec->stats.centre = centre ? centre_at(centre, briefing->centre_dimensions) : NULL;
	if (spec->stats.frequencies)
	{
		spec->frequencies.file = spill_open(spill_dir, FREQUENCIES_FILE, 0);
		spec->stats.frequencies = &spec->frequencies;
	}
	spec->plan.generator = generator_chosen(briefing->generator);
	spec->plan.rule = spec->plan.rule ? rule_in_use() : NULL;
	INSTR_TIME_SET_CURRENT(job->stages.since);
	return job;
}
