/*
 * analyze.c
 *		Gathering the statistics of a large input.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "input/counts.h"
#include "job/analyze.h"
#include "job/batches.h"
#include "job/phase.h"

/* A sample that has no values is followed by one this many times as large. */
#define RETRY_FACTOR 4

/* Replace the job's statistics with a copy, for the caller to add to. */
static InputStats *
revise_stats(Job *job)
{
	InputStats *stats = memcpy(palloc(sizeof(InputStats)), job->stats, sizeof(InputStats));

	job->stats = stats;
	return stats;
}

bool
analyze_counts(Job *job, const Duplicates *duplicates)
{
	Spool *spool = job->input->spool;
	InputStats *stats = palloc0(sizeof(InputStats));

	job->stats = stats;
	memcpy(stats->side_values, duplicates->values, sizeof(stats->side_values));
	stats->values.count = (double) duplicates->values[0] + duplicates->values[1];
	stats->values.has_weights = spool->shape.has_weights;
	if (duplicates->values[0] == 0 || duplicates->values[job->input->side_count - 1] == 0)
		return false;
	while (!spool_row(spool, stats->reference).has_value)
	{
		CHECK_FOR_INTERRUPTS();
		stats->reference++;
	}
	return true;
}

void
analyze_frequencies(Job *job)
{
	if (job->input->metric && job->input->metric->tfidf)
		revise_stats(job)->values.frequencies = frequencies_count(job->input);
}

/* Raise the share of a side, or of both.  Returns false if there is no more to take. */
static bool
raise_shares(double *shares, int lacking)
{
	bool raised = false;

	for (int side = 0; side < MAX_SIDES; side++)
	{
		if (lacking != ANY_SIDE && lacking != side)
			continue;
		raised |= shares[side] < 1;
		shares[side] = Min(1, shares[side] * RETRY_FACTOR);
	}
	return raised;
}

Batch *
analyze_sample(Job *job, Sampler *sampler)
{
	int lacking;
	Batch *sample;
	const Store *store;
	InputStats *stats;

	while ((sample = sampler->load(sampler, job, &lacking)) == NULL)
		if (!raise_shares(sampler->shares, lacking))
			return NULL;

	/* The statistics outlast the sample. */
	store = sample->store;
	batch_leave(sample);
	stats = revise_stats(job);
	stats->values.is_sampled = true;
	stats->values.mean_elements = store->mean_elements;
	stats->values.most_elements = store->most_elements;
	stats->values.largest_size = store->largest_size;
	stats->values.smallest_set = store->smallest_set;
	if (store->centre)
		stats->values.centre = centre_at(store->centre->reals, store->centre->dimensions);
	stats->reference = item_position(sample->items, 0);
	MemoryContextSwitchTo(sample->context);
	return sample;
}

/* A dictionary of trigrams soon stops growing, and one of shingles never does. */
double
sample_value_bytes(const Batch *sample)
{
	const Store *store = sample->store;
	const Items *items = sample->items;
	double data_bytes = 0;
	double other_bytes;
	double novelty;

	for (ItemNumber item = 0; item < items->count - items->mirror; item++)
		data_bytes += MAXALIGN(items->values[item].bytes);
	other_bytes = ((double) store->bytes - data_bytes) / store->count;
	novelty = Min(1, other_bytes / DICTIONARY_FEATURE_BYTES / store->mean_elements);
	return data_bytes / store->count + other_bytes * novelty * novelty;
}

static void
write_scales(Job *job, Batch *batch)
{
	const Store *store = batch->store;

	for (ValueNumber i = 0; i < store->count; i++)
		spill_append(job_output(job, OUTPUT_SCALES), &store->values[i].scale, sizeof(Scale));
	spill_append(job_output(job, OUTPUT_SMALLEST_SETS), &store->smallest_set, sizeof(double));
}

static void
measure_values(Job *job)
{
	batches_run(job, "measuring values", 0, write_scales);
}

static const Phase measure_phase = {
	.run = measure_values,
	.outputs = 1 << OUTPUT_SCALES | 1 << OUTPUT_SMALLEST_SETS,
	.worker = "bayeslsh_measure_worker",
};

DEFINE_PHASE_WORKER(bayeslsh_measure_worker, measure_phase);

static Scale
scale_at(SpillSet scales, uint64 offset)
{
	Scale scale = {0};

	CHECK_FOR_INTERRUPTS();
	spill_set_read(scales, offset, &scale, sizeof(scale));
	return scale;
}

void
analyze_scales(Job *job, bool with_grid)
{
	ScaleRange all = {{INFINITY, INFINITY}, {0, 0}};
	SpillSet scales;
	SpillSet smallest;
	InputStats *stats;

	Assert(job->stats->values.is_sampled);
	phase_run(job, &measure_phase);
	stage_enter(&job->input->stages, STAGE_PLAN);
	stats = revise_stats(job);

	smallest = spill_set_open(job, OUTPUT_SMALLEST_SETS);
	for (uint64 offset = 0; offset < smallest.length; offset += sizeof(double))
	{
		double size = 0;

		spill_set_read(smallest, offset, &size, sizeof(size));
		stats->values.smallest_set = Min(stats->values.smallest_set, size);
	}
	spill_set_close(smallest);

	scales = spill_set_open(job, OUTPUT_SCALES);
	for (uint64 offset = 0; offset < scales.length; offset += sizeof(Scale))
		scale_range_widen(&all, scale_at(scales, offset));
	stats->values.largest_size = all.high.size;
	if (with_grid)
	{
		Grid *grid = palloc0(sizeof(Grid));

		grid_begin(grid, all);
		for (uint64 offset = 0; offset < scales.length; offset += sizeof(Scale))
			grid_add(grid, scale_at(scales, offset));
		stats->grid = grid;
	}
	spill_set_close(scales);
}
