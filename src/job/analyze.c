/*
 * analyze.c
 *		Planning a job, from a sample of its values and if need be the scales of all.
 *
 * Values are sampled by the hashes of their bytes, so nothing here depends on the order of the
 * rows.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "utils/memutils.h"

#include "exec/budget.h"
#include "input/counts.h"
#include "job/analyze.h"
#include "job/batches.h"
#include "job/phase.h"
#include "join/planner.h"
#include "join/run.h"

/* The sample has about this many pairs for each value, within limits. */
#define SAMPLE_PAIRS_PER_VALUE 0.4
#define SAMPLE_LEAST_PAIRS 2e4
#define SAMPLE_MOST_PAIRS 2e6

/* Its values' bytes are a small part of the memory, since they grow when they are read. */
#define SAMPLE_MEMORY_SHARE (1.0 / 64)
#define SAMPLE_LEAST_BYTES (128 * 1024.0)

/* What a plan is likely to take for each value in memory. */
#define LIKELY_ROW_BYTES 300

/* The share of each side's values to sample. */
static void
choose_shares(const Job *job, const Duplicates *duplicates, double *shares)
{
	const SpoolShape *shape = &job->input->spool->shape;
	double values = job->spec.stats.values;
	double pairs = Max(1, shape->pairs * pow(values / duplicates->rows, 2));
	double wanted =
		Max(SAMPLE_LEAST_PAIRS, Min(SAMPLE_MOST_PAIRS, values * SAMPLE_PAIRS_PER_VALUE));
	double share = Min(wanted / pairs, 1.0 / 16);
	double most_values = Max(SAMPLE_LEAST_BYTES, settings.work_mem * 1024.0 * SAMPLE_MEMORY_SHARE) /
						 ((double) shape->value_bytes / duplicates->rows + LIKELY_ROW_BYTES / 8.0);

	/* The same number from each side, as far as the smaller one has them. */
	shares[0] =
		job->input->side_count == 1
			? sqrt(share)
			: Max(share, Min(1, sqrt(share * duplicates->values[1] / duplicates->values[0])));
	shares[1] = share / shares[0];
	for (int side = 0; side < MAX_SIDES; side++)
		shares[side] = Min(shares[side],
						   Max(8, most_values) / duplicates->values[side % job->input->side_count]);
}

/* Load a sample, in a context of its own, and order it as items. */
static PairJoin *
load_sample(Job *job, const double *shares)
{
	MemoryContext caller = MemoryContextSwitchTo(
		AllocSetContextCreate(CurrentMemoryContext, "bayeslsh sample", ALLOCSET_DEFAULT_SIZES));
	PairJoin *join = join_create(input_fork(job->input, &job->spec.stats), job->spec.options);

	for (int side = 0; side < Min(job->input->side_count, MAX_SIDES); side++)
		input_load(join->input, &(Selection){.range = job->input->spool->shape.sides[side],
											 .side = side,
											 .left_out = 1 - shares[side]});
	if (join->store->count > 0)
	{
		join_prepare(join);
		join_order(join, job_grid(job));
	}
	MemoryContextSwitchTo(caller);
	return join;
}

/* A sample with a value that is not empty, or NULL.  The shares are raised until there is one. */
static PairJoin *
find_sample(Job *job, double *shares)
{
	for (;;)
	{
		PairJoin *join = load_sample(job, shares);

		if (join->items)
			return join;
		MemoryContextDelete(join->store->context);
		if (shares[0] == 1 && shares[1] == 1)
			return NULL;
		for (int side = 0; side < MAX_SIDES; side++)
			shares[side] = Min(1, shares[side] * 4);
	}
}

/* Take the sample's values for typical. */
static void
learn_from_sample(JobSpec *spec, const PairJoin *sample)
{
	const Store *store = sample->store;
	const Items *items = sample->items;
	double data_bytes = 0;
	double other_bytes;
	double novelty;

	spec->stats.mean_elements = store->mean_elements;
	spec->stats.most_elements = store->most_elements;
	spec->stats.largest_size = store->largest_size;
	spec->stats.smallest_set = store->smallest_set;
	spec->stats.centre =
		store->centre ? centre_at(store->centre->reals, store->centre->dimensions) : NULL;
	spec->reference = item_position(items, 0);

	/* A dictionary of trigrams soon stops growing, and one of shingles never does. */
	for (uint32 item = 0; item < store->count; item++)
		data_bytes += MAXALIGN(items->values[item].bytes);
	other_bytes = ((double) store->bytes - data_bytes) / store->count;
	novelty = Min(1, other_bytes / DICTIONARY_FEATURE_BYTES / store->mean_elements);
	spec->value_bytes = data_bytes / store->count + other_bytes * novelty * novelty;
}

static void
write_scales(Job *job, PairJoin *batch)
{
	const Store *store = batch->store;

	for (uint32 i = 0; i < store->count; i++)
		spill_append(job_output(job, OUTPUT_SCALES), &store->values[i].scale, sizeof(Scale));
	job->spec.stats.smallest_set = Min(job->spec.stats.smallest_set, store->smallest_set);
}

static void
analyze_values(Job *job)
{
	batches_run(job, "measuring values", 0, write_scales);
}

const Phase analyze_phase = {.run = analyze_values, .outputs = 1 << OUTPUT_SCALES};

/* Lay the grid over the scales that the survey wrote. */
static void
lay_grid(Job *job)
{
	JobSpec *spec = &job->spec;
	SpillSet scales = spill_set_open(job, OUTPUT_SCALES);
	ScaleRange all = {{INFINITY, INFINITY}, {0, 0}};
	Scale scale;

	for (uint64 offset = 0; offset < scales.length; offset += sizeof(Scale))
	{
		spill_set_read(scales, offset, &scale, sizeof(scale));
		scale_range_widen(&all, scale);
	}
	grid_begin(&spec->grid, all);
	for (uint64 offset = 0; offset < scales.length; offset += sizeof(Scale))
	{
		spill_set_read(scales, offset, &scale, sizeof(scale));
		grid_add(&spec->grid, scale);
	}
	spill_set_close(scales);
	spec->has_grid = true;
	spec->stats.largest_size = all.high.size;
}

/* How often each value would be loaded by one process, to meet all the others in its block. */
static double
count_passes(const Job *job, const Duplicates *duplicates)
{
	double values =
		job->input->spool->shape.largest_block * job->spec.stats.values / duplicates->rows;
	double loads = values * (job->spec.value_bytes + LIKELY_ROW_BYTES) /
				   ((double) budget_of(BUDGET_TASKS) * LOAD_SHARE);

	return loads <= 1 ? 1 : 2 * loads;
}

PairJoin *
analyze_job(Job *job, const Duplicates *duplicates)
{
	JobSpec *spec = &job->spec;
	Input *input = job->input;
	Population *population = palloc(sizeof(Population));
	double shares[MAX_SIDES];
	MemoryContext caller;
	PairJoin *sample;

	memcpy(spec->values, duplicates->values, sizeof(spec->values));
	spec->mcv_duplicates = duplicates->mcv_duplicates;
	spec->stats.values = (double) duplicates->values[0] + duplicates->values[1];
	spec->stats.has_weights = input->spool->shape.has_weights;
	spec->plan.generator = &scan_generator;
	if (duplicates->values[0] == 0 || duplicates->values[input->side_count - 1] == 0)
		return NULL;
	if (input->metric && input->metric->tfidf)
	{
		spec->frequencies = frequencies_count(input);
		spec->stats.frequencies = &spec->frequencies;
	}

	stage_enter(&job->stages, STAGE_PLAN);
	choose_shares(job, duplicates, shares);
	sample = find_sample(job, shares);
	if (!sample)
		return NULL;
	learn_from_sample(spec, sample);
	if (sample->family->scale_matters || sample->store->correlated)
	{
		MemoryContextDelete(sample->store->context);
		phase_run(job, &analyze_phase);
		stage_enter(&job->stages, STAGE_PLAN);
		lay_grid(job);
		sample = load_sample(job, shares);
	}

	*population = (Population){{1 / shares[0], 1 / shares[1]}, count_passes(job, duplicates)};
	sample->population = population;
	caller = MemoryContextSwitchTo(sample->store->context);
	join_plan(sample);
	MemoryContextSwitchTo(caller);
	spec->plan = *sample->plan;
	spec->row_bytes = plan_row_bytes(sample, sample->plan);
	if (plan_is_exact(sample->plan))
		spec->mcv_duplicates = PG_UINT32_MAX;
	return sample;
}
