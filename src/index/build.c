/*
 * build.c
 *		Building an index.  Rows go through the loader into groups, and their entries through a sort
 *into one run.
 */
#include "postgres.h"

#include "access/tableam.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "commands/progress.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "utils/memutils.h"
#include "utils/tuplesort.h"

#include "compat.h"
#include "index/callbacks.h"
#include "index/loader.h"
#include "index/run.h"

/* The centre is learnt from a few rows in each of so many places, since a table may be sorted. */
#define SAMPLE_PLACES 64
#define SAMPLE_ROWS_PER_PLACE 4

typedef enum BuildPhase
{
	PHASE_INITIALIZING = PROGRESS_CREATEIDX_SUBPHASE_INITIALIZE,
	PHASE_SAMPLING,
	PHASE_SKETCHING,
	PHASE_SORTING,
	PHASE_WRITING
} BuildPhase;

typedef struct Builder
{
	Hasher *hasher;
	MemoryContext row_context;
	int sampled; /* at the current place */

	Loader *loader;
	Tuplesortstate *entries;
	uint64 entry_count;
	double total_rows;
} Builder;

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
		case PHASE_SORTING:
			return "sorting the directory";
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
	Builder *builder = argument;
	Hasher *hasher = builder->hasher;
	MemoryContext caller = MemoryContextSwitchTo(builder->row_context);

	if (!is_null[0] && builder->sampled++ < SAMPLE_ROWS_PER_PLACE)
	{
		Reading reading = reading_of(&hasher->meta.layout, hasher->kind, values[0]);

		model_learn(index, &hasher->meta, &reading);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextReset(builder->row_context);
}

/* Learn from vectors all over the table.  Whatever is still to learn, its first rows will teach. */
static void
sample_table(Builder *builder, Relation heap, Relation index, IndexInfo *info)
{
	BlockNumber blocks = RelationGetNumberOfBlocks(heap);
	uint64 places = Min(blocks, SAMPLE_PLACES);

	enter_phase(PHASE_SAMPLING);
	for (uint64 place = 0; place < places; place++)
	{
		builder->sampled = 0;
		table_index_build_range_scan(heap, index, info, false, false, false,
									 blocks * place / places, 1, sample_row, builder, NULL);
	}
}

/* Flip the top bit, so that entries sort as signed numbers do; or flip it back. */
static uint64
flip_sign(uint64 bits)
{
	return bits ^ (UINT64_C(1) << 63);
}

static void
add_entry(void *argument, Entry entry)
{
	Builder *builder = argument;

	tuplesort_putdatum(builder->entries, Int64GetDatum(flip_sign(entry)), false);
	builder->entry_count++;
}

static void
add_row(Relation index, ItemPointer tid, Datum *values, bool *is_null, bool alive, void *argument)
{
	Builder *builder = argument;
	MemoryContext caller = MemoryContextSwitchTo(builder->row_context);
	Row row;
	Keys keys = hasher_new_row(builder->hasher, values[0], is_null[0], tid, &row);

	loader_add(builder->loader, &row, keys);
	pgstat_progress_update_param(PROGRESS_CREATEIDX_TUPLES_DONE, (int64) ++builder->total_rows);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(builder->row_context);
}

/* Write the sorted entries as the only run. */
static void
write_directory(Builder *builder, Relation index)
{
	Meta meta;
	Buffer buffer;
	RunWriter *writer;
	Datum sorted;

	enter_phase(PHASE_SORTING);
	tuplesort_performsort(builder->entries);

	/* Nobody else can use the index yet, so the extent need not be pending on disk. */
	enter_phase(PHASE_WRITING);
	meta_read(index, &meta);
	writer = run_writer_begin(index, run_reserve(index, &meta, builder->entry_count));
	while (compat_tuplesort_getdatum(builder->entries, &sorted))
		run_writer_add(writer, flip_sign(DatumGetInt64(sorted)));
	run_publish(&meta, run_writer_end(writer));
	buffer = meta_lock(index, &builder->hasher->meta);
	meta_write(index, buffer, &meta);
	UnlockReleaseBuffer(buffer);
}

IndexBuildResult *
bayeslsh_build(Relation heap, Relation index, IndexInfo *info)
{
	IndexBuildResult *result = palloc(sizeof(IndexBuildResult));
	MemoryContext caller = MemoryContextSwitchTo(
		AllocSetContextCreate(CurrentMemoryContext, "bayeslsh build", ALLOCSET_DEFAULT_SIZES));
	Builder *builder = palloc0(sizeof(Builder));

	if (RelationGetNumberOfBlocks(index) != 0)
		elog(ERROR, "index \"%s\" already contains data", RelationGetRelationName(index));
	if (info->ii_ExclusionOps)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("access method \"bayeslsh\" does not support exclusion constraints"),
				errdetail("Its scans may miss a row, and do not see rows that are not committed."),
				errhint("Look for similar rows in a trigger."));
	meta_create(index, MAIN_FORKNUM);
	builder->hasher = hasher_create(index);
	builder->loader = loader_create(builder->hasher, maintenance_work_mem * (size_t) 1024 / 2,
									add_entry, builder);
	builder->row_context =
		AllocSetContextCreate(CurrentMemoryContext, "bayeslsh build row", ALLOCSET_DEFAULT_SIZES);
	builder->entries = tuplesort_begin_datum(INT8OID, Int8LessOperator, InvalidOid, false,
											 maintenance_work_mem / 2, NULL, TUPLESORT_NONE);
	if (builder->hasher->meta.layout.form == READ_AS_VECTOR)
		sample_table(builder, heap, index, info);

	enter_phase(PHASE_SKETCHING);
	result->heap_tuples =
		table_index_build_scan(heap, index, info, true, true, add_row, builder, NULL);
	result->index_tuples = builder->total_rows;
	loader_flush(builder->loader);
	write_directory(builder, index);

	tuplesort_end(builder->entries);
	MemoryContextDelete(MemoryContextSwitchTo(caller));
	return result;
}

void
bayeslsh_build_empty(Relation index)
{
	meta_create(index, INIT_FORKNUM);
}
