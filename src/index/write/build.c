/*
 * build.c
 *		Building an index: learning its model, and then leading the steps of builder.h.
 */
#include "postgres.h"

#include "access/tableam.h"
#include "commands/progress.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "utils/memutils.h"

#include "index/callbacks.h"
#include "index/directory/run.h"
#include "index/write/parallel.h"
#include "index/encode/striping.h"

/* The centre is learnt from a few rows in each of this many places, since a table may be sorted. */
#define SAMPLE_PLACES 64
#define SAMPLE_ROWS_PER_PLACE 4

typedef enum BuildPhase
{
	PHASE_INITIALIZING = PROGRESS_CREATEIDX_SUBPHASE_INITIALIZE,
	PHASE_SAMPLING,
	PHASE_SKETCHING,
	PHASE_WRITING
} BuildPhase;

typedef struct ModelSampler
{
	Builder *builder;
	int sampled; /* at the current place */
} ModelSampler;

char *
bayeslsh_build_phase_name(int64 phase)
{
	switch (phase)
	{
		case PHASE_INITIALIZING:
			return "initializing";
		case PHASE_SAMPLING:
			return "sampling vectors";
		case PHASE_SKETCHING:
			return "sketching rows";
		case PHASE_WRITING:
			return "writing the directory";
		default:
			return NULL;
	}
}

static void
enter_phase(BuildPhase phase)
{
	pgstat_progress_update_param(PROGRESS_CREATEIDX_SUBPHASE, phase);
}

static void
sample_row(Relation index, ItemPointer tid, Datum *values, bool *is_null, bool alive,
		   void *argument)
{
	ModelSampler *sampler = argument;
	Builder *builder = sampler->builder;
	IndexState *state = builder->state;
	MemoryContext caller = MemoryContextSwitchTo(builder->row_context);

	if (!is_null[0] && sampler->sampled++ < SAMPLE_ROWS_PER_PLACE)
	{
		Reading reading = reading_of(&state->meta.layout, state->kind, values[0]);

		model_learn(index, &state->meta, &reading);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextReset(builder->row_context);
}

/* Learn from vectors all over the table.  Whatever is still to learn, its first rows will teach. */
static void
sample_table(Builder *builder, BlockNumber blocks)
{
	uint64 places = Min(blocks, SAMPLE_PLACES);

	enter_phase(PHASE_SAMPLING);
	for (uint64 place = 0; place < places; place++)
		table_index_build_range_scan(builder->heap, builder->index, builder->info, false, false,
									 false, blocks * place / places, 1, sample_row,
									 &(ModelSampler){builder, 0}, NULL);
}

/*
 * Sketch the first blocks until the model is complete.  What it learns depends on the order of the
 * rows, so no worker may begin before that.
 */
static void
complete_model(Builder *builder, BlockNumber blocks)
{
	BuildState *build = builder->build;

	while (!builder->state->meta.model.complete && build->first_block < blocks)
	{
		BlockNumber count = Min(build->first_block / 4 + 1, blocks - build->first_block);

		builder_sketch_blocks(builder, build->first_block, count, false);
		build->first_block += count;
	}
}

/* Write the segments of all rows, and the spill files of their entries. */
static void
sketch_table(Builder *builder, BlockNumber blocks)
{
	BuildState *build = builder->build;

	enter_phase(PHASE_SKETCHING);
	complete_model(builder, blocks);
	if (build->participants > 1 && build->first_block < blocks)
	{
		/* The parallel scan counts the tuples of the first blocks again. */
		build->heap_tuples = 0;
		build->file_count = parallel_build_step(builder, STEP_SKETCH, build->participants - 1);
	}
	else
	{
		if (build->first_block < blocks)
			builder_sketch_blocks(builder, build->first_block, blocks - build->first_block, true);
		builder_end_sketching(builder, false);
		build->file_count = 1;
	}
	pgstat_progress_update_param(PROGRESS_CREATEIDX_TUPLES_DONE, (int64) build->rows);
}

/* Merge the spill files into the only run. */
static void
write_directory(Builder *builder)
{
	BuildState *build = builder->build;
	Meta meta;
	Meta stored;
	Buffer buffer;

	/* Nobody else can use the index yet, so the extent need not be reserved on disk. */
	enter_phase(PHASE_WRITING);
	meta_read(builder->index, &meta);
	build->run = run_reserve(builder->index, &meta, build->entries);
	if (build->file_count > 1 && build->run.extent.pages > 1)
		parallel_build_step(builder, STEP_WRITE, build->file_count - 1);
	else
		builder_write_ranges(builder);
	run_publish(&meta, build->run);
	buffer = meta_lock(builder->index, &stored);
	meta_write(builder->index, buffer, &meta);
	UnlockReleaseBuffer(buffer);
}

IndexBuildResult *
bayeslsh_build(Relation heap, Relation index, IndexInfo *info)
{
	IndexBuildResult *result = palloc(sizeof(IndexBuildResult));
	MemoryContext caller = MemoryContextSwitchTo(
		AllocSetContextCreate(CurrentMemoryContext, "bayeslsh build", ALLOCSET_DEFAULT_SIZES));
	BlockNumber blocks = RelationGetNumberOfBlocks(heap);
	BuildState build = {0};
	Builder builder = {heap, index, info, &build};

	if (RelationGetNumberOfBlocks(index) != 0)
		elog(ERROR, "index \"%s\" already contains data", RelationGetRelationName(index));
	if (info->ii_ExclusionOps)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("access method \"bayeslsh\" does not support exclusion constraints"),
				errdetail("Its scans may miss a row, and do not see rows that are not committed."),
				errhint("Look for similar rows in a trigger."));
	meta_create(index, MAIN_FORKNUM);
	build.participants = 1 + (blocks > 0 ? parallel_build_workers(heap, index) : 0);
	SpinLockInit(&build.mutex);
	builder.spill_dir = spill_dir_create();
	builder_begin(&builder);

	if (builder.state->meta.layout.form == READ_AS_VECTOR)
		sample_table(&builder, blocks);
	sketch_table(&builder, blocks);
	write_directory(&builder);
	while (striping_step(index))
		CHECK_FOR_INTERRUPTS();

	result->heap_tuples = build.heap_tuples;
	result->index_tuples = (double) build.rows;
	info->ii_BrokenHotChain |= build.broken_hot_chain;
	spill_dir_close(builder.spill_dir);
	MemoryContextDelete(MemoryContextSwitchTo(caller));
	return result;
}

void
bayeslsh_build_empty(Relation index)
{
	meta_create(index, INIT_FORKNUM);
}
