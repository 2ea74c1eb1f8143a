/*
 * knn_plan.c
 *		Planning the search of a large input, from a sample of its values.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "knn/knn_plan.h"
#include "knn/choice.h"
#include "knn/knn_batch.h"
#include "job/analyze.h"

/* The sample has about SAMPLE_QUERIES queries, and at least as many candidates. */
#define SAMPLE_QUERIES 512.0
#define SAMPLE_SHARE (1.0 / 16)

/*
 * A sampled value may take SAMPLE_VALUE_BYTES, plus SAMPLE_GROWTH for each byte that it has in the
 * spool.
 */
#define SAMPLE_VALUE_BYTES 1000
#define SAMPLE_GROWTH 32

typedef struct KnnSampler
{
	Sampler sampler;
	KnnBatch *batch; /* the last that was loaded */
} KnnSampler;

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
	const RowList *loaded = &batch->matching.batch->rows;
	const int source = Min(side, input->side_count - 1);
	RowRange range = input->spool->shape.sides[source];
	uint32 before = loaded->count;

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
	return loaded->count > before;
}

static Batch *
load_sample(Sampler *sampler, Job *job, int *lacking)
{
	KnnBatch *batch = ((KnnSampler *) sampler)->batch = knn_batch_begin(job);

	for (*lacking = 0; *lacking < MAX_SIDES; ++*lacking)
	{
		if (!load_share(batch, *lacking, sampler->shares[*lacking]))
		{
			knn_batch_end(batch);
			return NULL;
		}
	}
	knn_batch_finish(batch);
	return batch->matching.batch;
}

/* Estimate the memory that the input would take, from what the sample takes. */
static void
estimate_memory(const Job *job, const Batch *sample, KnnPlan *plan)
{
	const size_t row_bytes = MATCH_ROW_BYTES + 2 * sizeof(Value);
	double values = job->stats->values.count;
	double elements =
		sample->store->mean_elements * job->stats->side_values[job->input->side_count - 1] / values;

	plan->value_bytes = sample_value_bytes(sample) + (double) row_bytes +
						(double) search_memory(plan->method, 1, (size_t) elements);
	plan->all_bytes =
		values * plan->value_bytes + (job->input->spool->shape.rows - values) * (double) row_bytes;
}

bool
knn_plan(Job *job, uint32 wanted, KnnPlan *plan)
{
	Duplicates duplicates = duplicates_find(job->input);
	KnnSampler self = {{load_sample}};
	Batch *sample;

	if (!analyze_counts(job, &duplicates))
		return false;
	choose_shares(job, &duplicates, self.sampler.shares);
	progress_begin(&job->input->progress, "choosing a search", 0);
	sample = analyze_sample(job, &self.sampler);
	if (!sample)
		return false;
	plan->method = search_choose(&self.batch->matching, wanted, self.sampler.shares)->method;
	if (plan->method == &column_scan_method)
		plan->method = &adaptive_method;
	plan->needs_sizes = plan->method->uses_hashes && sample->family->asymmetric;
	estimate_memory(job, sample, plan);
	job->spec.value_bytes = plan->value_bytes;
	batch_end(sample);
	return true;
}
