/*
 * sample.c
 *		The rows that a histogram is made of: all of them, or else as large a sample as fits.
 */
#include "postgres.h"

#include "base/mix.h"
#include "features/hash.h"
#include "functions/histogram/sample.h"
#include "input/reader.h"

/* A sample that does not fit is followed by one that is smaller by this factor. */
#define SHRINKAGE 0.6

/* Fewer rows would tell nothing, so about this many are loaded however large they are. */
#define LEAST_ROWS 500.0

typedef struct ShareFilter
{
	RowFilter filter;
	Spool *spool;
	double share;
} ShareFilter;

/* The key takes part in the draw, so that the duplicates of a value do not share their luck. */
static bool
is_drawn(RowFilter *filter, SpoolPosition position)
{
	ShareFilter *self = (ShareFilter *) filter;
	SpoolRow row = spool_row(self->spool, position);
	Datum key = spool_key(self->spool, &row, 0);
	ColumnBytes bytes = column_bytes(&self->spool->shape.keys[row.side], &key);

	return random_fraction(random_at(feature_of_bytes(bytes.data, bytes.size), row.hash)) <
		   self->share;
}

/* Load a share of the rows.  Returns false if they do not fit. */
static bool
try_share(Input *input, double share, HistogramSample *sample)
{
	ShareFilter drawn = {{is_drawn}, input->spool, share};

	sample->excerpts = excerpts_create(input);
	sample->share = share;
	sample->batch = batch_load_with_keys(input, share < 1 ? &drawn.filter : NULL,
										 excerpts_watcher(sample->excerpts),
										 share * input->spool->shape.rows > LEAST_ROWS);
	return sample->batch != NULL;
}

HistogramSample
histogram_sample_read(Input *input)
{
	double share = 1;
	HistogramSample sample;

	read_queries(input);
	while (share * input->spool->shape.rows > batch_most_rows() ||
		   !try_share(input, share, &sample))
		share *= SHRINKAGE;
	if (share < 1)
		ereport(NOTICE, errmsg("the histogram is of %.2g%% of the rows", 100 * share),
				errdetail(
					"No more fit in bayeslsh.work_mem.  Each pair among them counts as about %.0f.",
					1 / (share * share)),
				errhint("Raise bayeslsh.work_mem for a finer one."));
	return sample;
}
