/*
 * info.c
 *		bayeslsh_index_info(): how an index was built, and what it holds.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "funcapi.h"
#include "utils/builtins.h"

#include "index/check/inspect.h"
#include "index/storage/segment.h"

typedef enum InfoColumn
{
	INFO_METRIC,
	INFO_THRESHOLD,
	INFO_BITS,
	INFO_SCHEME,
	INFO_SEED,
	INFO_ROWS,
	INFO_SIZE,
	INFO_UNMERGED_ROWS,
	INFO_FORMAT_VERSION,
	INFO_DIMENSIONS,
	INFO_DIRECTORY,
	INFO_BANDS,
	INFO_RUNS,
	INFO_DEAD_SLOTS,
	INFO_FREE_SLOTS,
	INFO_UNICODE_VERSION,
	INFO_COLUMNS
} InfoColumn;

static const char *const directory_names[] = {
	[DIRECTORY_NONE] = "none",
	[DIRECTORY_OF_BANDS] = "bands",
	[DIRECTORY_OF_FEATURES] = "features",
};

/* Fill in the columns that the metapage answers. */
static void
describe_meta(const Meta *meta, Datum *values, bool *nulls)
{
	const Layout *layout = &meta->layout;

	values[INFO_METRIC] = CStringGetTextDatum(layout_measure(layout)->name);
	values[INFO_THRESHOLD] = Float8GetDatum(layout->threshold);
	values[INFO_BITS] = Int32GetDatum(layout->chunks * CHUNK_BITS);
	values[INFO_SCHEME] = CStringGetTextDatum(options_scheme_name(layout->scheme));
	values[INFO_SEED] = Int32GetDatum(layout->seed);
	values[INFO_UNMERGED_ROWS] = Int64GetDatum((int64) meta->unmerged_rows);
	values[INFO_FORMAT_VERSION] = Int32GetDatum((int32) meta->version);
	values[INFO_DIMENSIONS] = Int32GetDatum((int32) meta->model.dimensions);
	values[INFO_DIRECTORY] = CStringGetTextDatum(directory_names[layout->directory]);
	values[INFO_BANDS] = Int32GetDatum(layout->band_count);
	values[INFO_RUNS] = Int32GetDatum((int32) meta->run_count);
	values[INFO_UNICODE_VERSION] = CStringGetTextDatum(layout->unicode_version);

	nulls[INFO_THRESHOLD] = nulls[INFO_BANDS] = layout->directory != DIRECTORY_OF_BANDS;
	nulls[INFO_DIMENSIONS] = meta->model.dimensions == 0;
	nulls[INFO_UNICODE_VERSION] = layout->unicode_version[0] == '\0';
}

/* Fill in the columns that count slots. */
static void
describe_slots(Relation index, const Meta *meta, Datum *values)
{
	SegmentWalk walk = segment_walk(meta, NULL);
	int64 counts[ROW_KINDS] = {0};
	Buffer buffer;

	while (BufferIsValid(buffer = segment_walk_next(index, &walk, BUFFER_LOCK_SHARE)))
	{
		const Head *head = page_contents(buffer);

		for (int position = 0; position < SEGMENT_ROWS; position++)
			counts[head->kinds[position]]++;
		UnlockReleaseBuffer(buffer);
	}
	values[INFO_ROWS] = Int64GetDatum((int64) meta->segment_count * SEGMENT_ROWS -
									  counts[ROW_DEAD] - counts[ROW_FREE]);
	values[INFO_DEAD_SLOTS] = Int64GetDatum(counts[ROW_DEAD]);
	values[INFO_FREE_SLOTS] = Int64GetDatum(counts[ROW_FREE]);
}

PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_index_info);
Datum
bayeslsh_index_info(PG_FUNCTION_ARGS)
{
	Inspected inspected = inspect_begin(PG_GETARG_OID(0));
	Datum values[INFO_COLUMNS];
	bool nulls[INFO_COLUMNS] = {0};
	TupleDesc columns;
	Meta meta;

	if (get_call_result_type(fcinfo, NULL, &columns) != TYPEFUNC_COMPOSITE ||
		columns->natts != INFO_COLUMNS)
		elog(ERROR, "bayeslsh_index_info() is declared with the wrong columns");
	meta_read(inspected.index, &meta);
	describe_meta(&meta, values, nulls);
	describe_slots(inspected.index, &meta, values);
	values[INFO_SIZE] = Int64GetDatum((int64) RelationGetNumberOfBlocks(inspected.index) * BLCKSZ);
	inspect_end(inspected);
	PG_RETURN_DATUM(HeapTupleGetDatum(heap_form_tuple(columns, values, nulls)));
}
