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

/* The centre is learnt from a few rows in each of so many places, since a table may be sorted. */
#define SAMPLE_PLACES 64
#define SAMPLE_ROWS_PER_PLACE 4

typedef enum BuildPhase
{
	PHASE_INITIALIZING = PROGRESS_CREATEIDX_SUBPHASE_INITIALIZE,
	PHASE_SAMPLING,
	PHASE_SKETCHING,
	PHASE_WRITING
} BuildPhase;

typedef struct Sampler
{
	Builder *builder;
	int sampled; /* at the current place */
} Sampler;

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
	Sampler *sampler = argument;
	Builder *builder = sampler->builder;
	Hasher *hasher = builder->hasher;
	MemoryContext caller = MemoryContextSwitchTo(builder->row_context);

	if (!is_null[0] && sampler->sampled++ < SAMPLE_ROWS_PER_PLACE)
	{
		Reading reading = reading_of(&hasher->meta.layout, hasher->kind, values[0]);

		model_learn(index, &hasher->meta, &reading);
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
									 &(Sampler){builder, 0}, NULL);
}

/*
 * Sketch the first blocks until the model is complete.  What it learns depends on the order of the
 * rows, so no worker may begin before that.
 */
static void
complete_model(Builder *builder, BlockNumber blocks)
{
	BuildState *state = builder->state;

	while (!builder->hasher->meta.model.complete && state->first_block < blocks)
	{
		BlockNumber count = Min(state->first_block / 4 + 1, blocks - state->first_block);

		builder_sketch_blocks(builder, state->first_block, count, false);
		state->first_block += count;
	}
}

/* Write the groups of all rows, and the spill files of their entries. */
static void
sketch_table(Builder *builder, BlockNumber blocks)
{
	BuildState *state = builder->state;

	enter_phase(PHASE_SKETCHING);
	complete_model(builder, blocks);
	if (state->participants > 1 && state->first_block < blocks)
	{
		/* The parallel scan counts the tuples of the first blocks again. */
		state->heap_tuples = 0;
		state->file_count = parallel_build_step(builder, STEP_SKETCH, state->participants - 1);
	}
	else
	{
		if (state->first_block < blocks)
			builder_sketch_blocks(builder, state->first_block, blocks - state->first_block, true);
		builder_end_sketching(builder, false);
		state->file_count = 1;
	}
	pgstat_progress_update_param(PROGRESS_CREATEIDX_TUPLES_DONE, (int64) state->rows);
}

/* Merge the spill files into the only run. */
static void
write_directory(Builder *builder)
{
	BuildState *state = builder->state;
	Meta meta;
	Meta stored;
	Buffer buffer;

	/* Nobody else can use the index yet, so the extent need not be pending on disk. */
	enter_phase(PHASE_WRITING);
	meta_read(builder->index, &meta);
	state->run = run_reserve(builder->index, &meta, state->entries);
	if (state->file_count > 1 && state->run.extent.pages > 1)
		parallel_build_step(builder, STEP_WRITE, state->file_count - 1);
	else
		builder_write_ranges(builder);
	run_publish(&meta, state->run);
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
	BuildState state = {0};
	Builder builder = {heap, index, info, &state};

	if (RelationGetNumberOfBlocks(index) != 0)
		elog(ERROR, "index \"%s\" already contains data", RelationGetRelationName(index));
	if (info->ii_ExclusionOps)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("access method \"bayeslsh\" does not support exclusion constraints"),
				errdetail("Its scans may miss a row, and do not see rows that are not committed."),
				errhint("Look for similar rows in a trigger."));
	meta_create(index, MAIN_FORKNUM);
	state.participants = 1 + (blocks > 0 ? parallel_build_workers(heap, index) : 0);
	SpinLockInit(&state.mutex);
	builder.spill_dir = spill_dir_create();
	builder_begin(&builder);

	if (builder.hasher->meta.layout.form == READ_AS_VECTOR)
		sample_table(&builder, blocks);
	sketch_table(&builder, blocks);
	write_directory(&builder);

	result->heap_tuples = state.heap_tuples;
	result->index_tuples = (double) state.rows;
	info->ii_BrokenHotChain |= state.broken_hot_chain;
	spill_dir_close(builder.spill_dir);
	MemoryContextDelete(MemoryContextSwitchTo(caller));
	return result;
}

void
bayeslsh_build_empty(Relation index)
{
	meta_create(index, INIT_FORKNUM);
}
