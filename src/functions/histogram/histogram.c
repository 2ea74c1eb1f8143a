/*
 * histogram.c
 *		similarity_histogram().
 *
 * The higher the threshold, the rarer its pairs, but the cheaper it is to rule out the others.  So
 * a census of random pairs serves the low thresholds, and ever larger samples are joined at ever
 * higher ones.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "funcapi.h"
#include "utils/builtins.h"

#include "exec/arguments.h"
#include "functions/histogram/census.h"
#include "functions/histogram/sample.h"

/* What joins miss at this recall is far below the error of sampling. */
#define CENSUS_RECALL 0.95

/* Each census aims this many times below the count that it expects, to serve several thresholds. */
#define RESOLUTION_STEP 8

/* The marks of a bar for each power of ten. */
#define MARKS_PER_DECADE 2

/* The geometric mean of some items' sizes. */
static double
typical_size(const Items *items, ItemList list)
{
	double sum = 0;

	for (uint32 i = 0; i < list.count; i++)
		sum += log(items->values[list.numbers[i]].scale.size);
	return exp(sum / list.count);
}

/* Choose the thresholds. */
static void
make_bins(PairJoin *join, const RowCounter *counter, Bins *bins)
{
	const Measure *measure = join->store->measure;
	const Items *items = join->items;
	double twins;

	if (measure->kind != MEASURE_INNER_PRODUCT)
	{
		/* Among embeddings, near-duplicates differ from the merely related only close to 1. */
		bins_of_fractions(bins, measure->kind == MEASURE_COSINE);
		return;
	}
	if (items->targets.count == 0 || items->probes.count == 0)
		return;

	/* Near-duplicates may be too rare for a sample, so reach as far as a typical one would. */
	twins = sqrt(typical_size(items, items->targets) * typical_size(items, items->probes));
	census_by_pairs(join, counter, bins);
	bins_up_to(bins, Max(bins->highest, twins), !measure->products);
}

/* Count the pairs of every bin. */
static void
fill_bins(PairJoin *join, const RowCounter *counter, Bins *bins)
{
	double resolution;

	join_set_threshold(join, bins->bins[0].threshold);
	resolution = census_by_pairs(join, counter, bins);
	for (int first = 0; first < bins->count; first++)
	{
		double pairs;

		/* Duplicates are left out, or many of them would leave the higher bins without examples. */
		while ((pairs = bins_others_from(bins, first)) < resolution)
		{
			double wanted = Max(pairs, resolution / RESOLUTION_STEP) / RESOLUTION_STEP;

			resolution =
				census_by_items(join, counter, bins, first, Max(wanted, CENSUS_LEAST_PAIRS));
			if (resolution <= CENSUS_LEAST_PAIRS)
				return;
		}
	}
}

/* A bar on a logarithmic scale, in characters that every encoding has. */
static Datum
bar_of(double pairs)
{
	int marks = pairs < 1 ? 0 : 1 + (int) (MARKS_PER_DECADE * log10(pairs));

	return CStringGetTextDatum(memset(palloc0(marks + 1), '#', marks));
}

/* Add a row to the result for each bin. */
static void
return_bins(ReturnSetInfo *info, const Bins *bins, const RowCounter *counter,
			const HistogramSample *sample)
{
	for (int i = 0; i < bins->count; i++)
	{
		const Bin *bin = &bins->bins[i];
		double pairs = rint((bins_duplicates_from(bins, i) + bins_others_from(bins, i)) /
							(sample->share * sample->share));
		bool no_example = isinf(bin->example_similarity);
		Datum values[] = {Float8GetDatum(bin->threshold), Int64GetDatum((int64) pairs),
						  bar_of(pairs), 0, 0};
		bool nulls[] = {false, false, false, no_example, no_example};

		if (!no_example)
		{
			Pair rows = row_pairs_example(counter, bin->example);

			values[3] =
				CStringGetTextDatum(excerpts_show(sample->excerpts, sample->batch, rows.target));
			values[4] =
				CStringGetTextDatum(excerpts_show(sample->excerpts, sample->batch, rows.probe));
		}
		tuplestore_putvalues(info->setResult, info->setDesc, values, nulls);
	}
}

PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_similarity_histogram);
Datum
bayeslsh_similarity_histogram(PG_FUNCTION_ARGS)
{
	MemoryContext caller = join_enter_context();
	Arguments arguments = {fcinfo, 0};
	char *query = argument_query(&arguments, "query");
	char *other_query = argument_optional_text(&arguments);
	const Metric *metric = metric_named(argument_optional_text(&arguments));
	Input *input = input_prepare(query, other_query, metric);

	/* A join of stored sketches cuts their estimates at the threshold only at a recall of 1. */
	JoinOptions options = {.threshold = DBL_MIN, .recall = input->is_estimated ? 1 : CENSUS_RECALL};
	HistogramSample sample;
	PairJoin *join;
	RowCounter counter;
	Bins bins = {0};

	InitMaterializedSRF(fcinfo, 0);
	sample = histogram_sample_read(input);
	join = join_with_keys(sample.batch, options);
	counter = row_counter_create(sample.batch);
	make_bins(join, &counter, &bins);
	if (bins.count > 0)
		fill_bins(join, &counter, &bins);
	return_bins((ReturnSetInfo *) fcinfo->resultinfo, &bins, &counter, &sample);
	join_leave_context(caller);
	return (Datum) 0;
}
