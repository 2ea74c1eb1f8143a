/*
 * analyze.c
 *		Planning the search of a large input, from a sample of its values.
 *
 * Values are sampled by their hashes, so nothing here depends on the order of the rows.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "input/duplicates.h"
#include "job/phase.h"
#include "knn/analyze.h"
#include "knn/choice.h"
#include "knn/batch.h"
#include "store/dictionary.h"

/* The sample has about SAMPLE_QUERIES queries, and at least as many candidates. */
#define SAMPLE_QUERIES 512.0
#define SAMPLE_SHARE (1.0 / 16)

/*
 * A sampled value may take SAMPLE_VALUE_BYTES, plus SAMPLE_GROWTH for each byte that it has in the
 * spool.
 */
#define SAMPLE_VALUE_BYTES 1000
#define SAMPLE_GROWTH 32

/* The share of each side's values to sample. */
static void
choose_shares(const Job *job, const Duplicates *duplicates, double *shares)
{
	double queries = duplicates->values[0];
	double candidates = duplicates->values[job->input->side_count - 1];
	double bytes = (double) job->input->spool->shape.value_bytes / duplicates->rows;
	double most =
		Max(4, (double) budget_of(BUDGET_SORT) / 2 / (SAMPLE_VALUE_BYTES + SAMPLE_GROWTH * bytes));

	shares[0] = Min(1, Min(most, SAMPLE_QUERIES) / queries);
	shares[1] = Min(1, Min(most, Max(SAMPLE_QUERIES, candidates * SAMPLE_SHARE)) / candidates);
}

/* Load a share of a side's values.  Returns false if all of those are empty. */
static bool
load_share(KnnBatch *batch, int side, double share)
{
	const Input *input = batch->job->input;
	const Input *loaded = batch->matching.join->input;
	const int source = Min(side, input->side_count - 1);
	RowRange range = input->spool->shape.sides[source];
	uint32 before = loaded->row_count;

	for (uint32 position = range.first; position < range.end; position++)
	{
		SpoolRow row = spool_row(input->spool, position);

		CHECK_FOR_INTERRUPTS();
		if (row.duplicates == 0 || row.side != source || row.hash >= share * 0x1p32)
			continue;

		/* Ties between candidates go by their hashes, since keys have no ranks yet. */
		if (side == 0)
			knn_batch_add_query(batch, position, row.block_id, 0);
		else
			knn_batch_add_candidate(batch, position, row.block_id, (RankedRow){row.hash, 0});
	}
	return loaded->row_count > before;
}

/* A sample with a value of each side, or NULL.  The shares are raised until there is one. */
static KnnBatch *
find_sample(Job *job, double *shares)
{
	for (;;)
	{
		KnnBatch *batch = knn_batch_begin(job);
		int side = 0;

		while (side < MAX_SIDES && load_share(batch, side, shares[side]))
			side++;
		if (side == MAX_SIDES && knn_batch_finish(batch))
			return batch;
		job_end_join(job, batch->matching.join);
		if (shares[side] == 1)
			return NULL;
		shares[side] = Min(1, shares[side] * 4);
	}
}

/* Fill in the statistics that a hash family depends on, taking the sample as typical. */
static void
fill_stats(Job *job, const PairJoin *sample, MemoryContext context)
{
	const Store *store = sample->store;
	InputStats *stats = &job->spec.stats;
	MemoryContext caller = MemoryContextSwitchTo(context);

	stats->mean_elements = store->mean_elements;
	stats->most_elements = store->most_elements;
	stats->largest_size = store->largest_size;
	stats->smallest_set = store->smallest_set;
	stats->centre =
		store->centre ? centre_at(store->centre->reals, store->centre->dimensions) : NULL;
	job->spec.reference = item_position(sample->items, 0);
	MemoryContextSwitchTo(caller);
}

/* Estimate the memory that the input would take, from what the sample takes. */
static void
estimate_memory(const Job *job, const Duplicates *duplicates, const PairJoin *sample, KnnPlan *plan)
{
	Store *store = sample->store;
	double values = job->spec.stats.values;
	double data_bytes = 0;
	double other_bytes;
	double novelty;

	/* A dictionary of trigrams soon stops growing, and one of shingles never does. */
	for (uint32 item = 0; item < sample->items->count; item++)
		data_bytes += MAXALIGN(sample->items->values[item].bytes);
	other_bytes = ((double) store->bytes - data_bytes) / store->count;
	novelty = Min(1, other_bytes / DICTIONARY_FEATURE_BYTES / store->mean_elements);
	plan->value_bytes =
		data_bytes / store->count + other_bytes * novelty * novelty + MATCH_ROW_BYTES +
		2 * sizeof(Value) +
		(double) search_memory(plan->method, 1,
							   (size_t) (store->mean_elements *
										 duplicates->values[job->input->side_count - 1] / values));
	plan->all_bytes = values * plan->value_bytes + (job->input->spool->shape.rows - values) *
													   (MATCH_ROW_BYTES + 2 * sizeof(Value));
}

bool
knn_analyze(Job *job, uint32 wanted, KnnPlan *plan)
{
	MemoryContext caller = CurrentMemoryContext;
	JobSpec *spec = &job->spec;
	Spool *spool = job->input->spool;
	Duplicates duplicates = duplicates_find(job->input);
	Population population = {.passes = 1};
	double shares[MAX_SIDES];
	PairJoin *sample;
	KnnBatch *batch;

	if (duplicates.values[0] == 0 || duplicates.values[job->input->side_count - 1] == 0)
		return false;
	spec->stats.values = (double) duplicates.values[0] + duplicates.values[1];
	spec->stats.has_weights = spool->shape.has_weights;
	spec->plan.generator = &scan_generator;
	while (!spool_row(spool, spec->reference).has_value)
		spec->reference++;

	choose_shares(job, &duplicates, shares);
	progress_begin(&job->input->progress, "choosing a search", 0);
	batch = find_sample(job, shares);
	if (!batch)
		return false;
	sample = batch->matching.join;
	for (int side = 0; side < MAX_SIDES; side++)
		population.weights[side] = 1 / shares[side];
	sample->population = &population;
	plan->method = search_choose(&batch->matching, wanted)->method;
	plan->needs_sizes = plan->method->uses_hashes && sample->family->asymmetric;
	estimate_memory(job, &duplicates, sample, plan);
	fill_stats(job, sample, caller);
	spec->value_bytes = plan->value_bytes;
	job_end_join(job, sample);
	return true;
}

void
knn_analyze_sizes(Job *job)
{
	InputStats *stats = &job->spec.stats;
	SpillSet scales;

	phase_run(job, &analyze_phase);
	scales = spill_set_open(job, OUTPUT_SCALES);
	for (uint64 offset = 0; offset < scales.length; offset += sizeof(Scale))
	{
		Scale scale;

		spill_set_read(scales, offset, &scale, sizeof(scale));
		stats->largest_size = Max(stats->largest_size, scale.size);
	}
	spill_set_close(scales);
}
