/*
 * builder.c
 *		The part that each process takes in building an index.
 */
#include "postgres.h"

#include "access/tableam.h"
#include "commands/progress.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "utils/memutils.h"

#include "index/directory/run.h"
#include "index/write/builder.h"

/* A participant tells the others of its rows when it has this many. */
#define ROWS_PER_REPORT 256

/* Participants that take several ranges each finish at about the same time. */
#define RANGES_PER_PARTICIPANT 16

/*
 * A quarter of a participant's memory.  The writer has two, the sorter one and the spill file one.
 * A merger has the two that the writer had.
 */
static size_t
quarter_of_memory(const Builder *builder)
{
	return maintenance_work_mem * (size_t) 1024 / builder->build->participants / 4;
}

static char *
file_name(int participant)
{
	return psprintf("entries%d", participant);
}

void
builder_begin(Builder *builder)
{
	size_t quarter = quarter_of_memory(builder);
	MemoryContext caller;

	/* A spill file that others will read must go to its file anyway. */
	builder->file = spill_create(builder->spill_dir, file_name(builder->participant),
								 builder->build->participants > 1 ? 0 : quarter);
	builder->context =
		AllocSetContextCreate(CurrentMemoryContext, "bayeslsh sketching", ALLOCSET_DEFAULT_SIZES);
	builder->row_context =
		AllocSetContextCreate(builder->context, "bayeslsh build row", ALLOCSET_DEFAULT_SIZES);
	builder->sorter = sorter_create(builder->file, quarter);

	caller = MemoryContextSwitchTo(builder->context);
	builder->state = index_state_create(builder->index);
	builder->writer = segment_writer_create(builder->state, 2 * quarter, builder->sorter);
	MemoryContextSwitchTo(caller);
}

/* Add this participant's rows to the build's. */
static void
report_rows(Builder *builder)
{
	BuildState *build = builder->build;

	SpinLockAcquire(&build->mutex);
	builder->rows_known = build->rows += builder->rows_pending;
	SpinLockRelease(&build->mutex);
	builder->rows_pending = 0;
}

/* Name the row whose value caused an error.  A cancel is no fault of the row's. */
static void
report_row(void *argument)
{
	ItemPointer tid = argument;
	int category = ERRCODE_TO_CATEGORY(geterrcode());

	if (category == ERRCODE_DATA_EXCEPTION || category == ERRCODE_PROGRAM_LIMIT_EXCEEDED)
		errcontext("value of the row with ctid (%u,%u)", ItemPointerGetBlockNumber(tid),
				   ItemPointerGetOffsetNumber(tid));
}

static void
add_row(Relation index, ItemPointer tid, Datum *values, bool *is_null, bool alive, void *argument)
{
	Builder *builder = argument;
	ErrorContextCallback report = {error_context_stack, report_row, tid};
	MemoryContext caller;
	Keys keys;
	IndexRow row;

	/* A parallel scan cannot leave out any blocks. */
	if (ItemPointerGetBlockNumber(tid) < builder->build->first_block)
		return;
	caller = MemoryContextSwitchTo(builder->row_context);
	error_context_stack = &report;
	keys = encode_new_row(builder->state, values[0], is_null[0], tid, &row);
	error_context_stack = report.previous;
	segment_writer_add(builder->writer, &row, keys);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(builder->row_context);

	if (++builder->rows_pending == ROWS_PER_REPORT)
		report_rows(builder);
	if (builder->participant == 0)
		pgstat_progress_update_param(PROGRESS_CREATEIDX_TUPLES_DONE,
									 (int64) (builder->rows_known + builder->rows_pending));
}

/* Add what a scan of the table has found to the build's totals. */
static void
report_scan(Builder *builder, double heap_tuples)
{
	BuildState *build = builder->build;

	SpinLockAcquire(&build->mutex);
	build->heap_tuples += heap_tuples;
	build->broken_hot_chain |= builder->info->ii_BrokenHotChain;
	SpinLockRelease(&build->mutex);
}

void
builder_sketch_blocks(Builder *builder, BlockNumber first, BlockNumber count, bool show_progress)
{
	report_scan(builder, table_index_build_range_scan(builder->heap, builder->index, builder->info,
													  false, false, show_progress, first, count,
													  add_row, builder, NULL));
}

void
builder_sketch_share(Builder *builder, ParallelTableScanDesc scan)
{
	report_scan(builder, table_index_build_scan(builder->heap, builder->index, builder->info, true,
												builder->participant == 0, add_row, builder,
												table_beginscan_parallel(builder->heap, scan)));
}

void
builder_end_sketching(Builder *builder, bool share_file)
{
	BuildState *build = builder->build;
	uint64 entries;

	segment_writer_flush(builder->writer);
	report_rows(builder);
	MemoryContextDelete(builder->context);

	entries = sorter_end(builder->sorter, build->participants, 2 * quarter_of_memory(builder));
	if (share_file)
		spill_flush(builder->file, 0);
	SpinLockAcquire(&build->mutex);
	build->entries += entries;
	SpinLockRelease(&build->mutex);
}

/* Write the pages of the run that begin with a key in one of several equal ranges. */
static void
write_range(Builder *builder, Merger *merger, uint64 range, uint64 ranges)
{
	const Run *run = &builder->build->run;
	uint64 end = run_next_page(run, merger_seek(merger, ((range + 1) << KEY_BITS) / ranges));
	uint64 position = merger_seek(merger, (range << KEY_BITS) / ranges);
	uint64 first = run_next_page(run, position);
	RunWriter *writer;

	if (first >= end)
		return;
	writer = run_writer_begin(builder->index, *run, first, NULL);
	for (; position < first; position++)
		merger_next(merger);
	for (; position < end; position++)
		run_writer_add(writer, merger_next(merger));
	run_writer_end(writer);
}

void
builder_write_ranges(Builder *builder)
{
	BuildState *build = builder->build;
	uint32 ranges = build->file_count > 1 ? build->file_count * RANGES_PER_PARTICIPANT : 1;
	SpillFile **files = palloc(build->file_count * sizeof(SpillFile *));
	Merger *merger;

	for (int i = 0; i < build->file_count; i++)
		files[i] =
			build->file_count > 1 ? spill_open(builder->spill_dir, file_name(i), 0) : builder->file;
	merger = merger_create(files, build->file_count, 2 * quarter_of_memory(builder));
	for (;;)
	{
		uint32 range;

		SpinLockAcquire(&build->mutex);
		range = build->next_range++;
		SpinLockRelease(&build->mutex);
		if (range >= ranges)
			break;
		write_range(builder, merger, range, ranges);
	}
}
