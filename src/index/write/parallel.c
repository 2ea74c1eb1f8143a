/*
 * parallel.c
 *		Running a step of a build in the leader and its workers.
 *
 * Each step starts its own workers, so no participant ever waits for another but at the step's end.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/table.h"
#include "access/tableam.h"
#include "catalog/index.h"
#include "miscadmin.h"
#include "optimizer/optimizer.h"
#include "utils/guc.h"
#include "utils/snapmgr.h"

#include "exec/workers.h"
#include "index/write/parallel.h"

/* The planner leaves each participant far more, unless the table has a parallel_workers option. */
#define PARTICIPANT_MIN_KILOBYTES 1024

#define KEY_SHARED UINT64_C(0xBA7E100000000001)
#define KEY_SCAN UINT64_C(0xBA7E100000000002)
#define KEY_COUNT 2

typedef struct ParallelBuild
{
	BuildState build;
	BuildStep step;
	Oid heap;
	Oid index;
	bool concurrent;
	FileSet files;
} ParallelBuild;

PGDLLEXPORT void bayeslsh_build_worker(dsm_segment *segment, shm_toc *table);

int
parallel_build_workers(Relation heap, Relation index)
{
	int wanted;

	/*
	 * Participants exchange their entries through files, which one alone might have done without.
	 */
	if (temp_file_limit >= 0 && temp_file_limit < maintenance_work_mem)
		return 0;

	/* This also rules out temporary tables, and expressions that are not parallel safe. */
	wanted = plan_create_index_workers(RelationGetRelid(heap), RelationGetRelid(index));
	return workers_allowed(Min(wanted, maintenance_work_mem / PARTICIPANT_MIN_KILOBYTES - 1), 0);
}

/* Do a participant's part of a step. */
static void
take_part(Builder *builder, BuildStep step, shm_toc *table, bool has_company)
{
	if (step == STEP_WRITE)
	{
		builder_write_ranges(builder);
		return;
	}
	builder_sketch_share(builder, shm_toc_lookup(table, KEY_SCAN, false));
	builder_end_sketching(builder, has_company);
}

void
bayeslsh_build_worker(dsm_segment *segment, shm_toc *table)
{
	ParallelBuild *shared = shm_toc_lookup(table, KEY_SHARED, false);

	/* These are the locks that the leader holds. */
	LOCKMODE heap_lock = shared->concurrent ? ShareUpdateExclusiveLock : ShareLock;
	LOCKMODE index_lock = shared->concurrent ? RowExclusiveLock : AccessExclusiveLock;
	Builder builder = {.build = &shared->build, .participant = 1 + ParallelWorkerNumber};

	worker_begin(table);
	builder.heap = table_open(shared->heap, heap_lock);
	builder.index = index_open(shared->index, index_lock);
	builder.info = BuildIndexInfo(builder.index);
	builder.info->ii_Concurrent = shared->concurrent;
	builder.spill_dir = spill_dir_attach(&shared->files);

	if (shared->step == STEP_SKETCH)
		builder_begin(&builder);
	take_part(&builder, shared->step, table, true);
	worker_end(table);

	spill_dir_close(builder.spill_dir);
	index_close(builder.index, index_lock);
	table_close(builder.heap, heap_lock);
}

/* Enter parallel mode, and put all that the participants of a step need into shared memory. */
static ParallelContext *
prepare(const Builder *leader, BuildStep step, int workers, Snapshot snapshot)
{
	size_t scan_bytes = table_parallelscan_estimate(leader->heap, snapshot);
	ParallelContext *context = workers_prepare("bayeslsh_build_worker", workers, KEY_COUNT,
											   sizeof(ParallelBuild) + scan_bytes);
	ParallelBuild *shared = shm_toc_allocate(context->toc, sizeof(ParallelBuild));
	ParallelTableScanDesc scan = shm_toc_allocate(context->toc, scan_bytes);

	*shared = (ParallelBuild){
		.build = *leader->build,
		.step = step,
		.heap = RelationGetRelid(leader->heap),
		.index = RelationGetRelid(leader->index),
		.concurrent = leader->info->ii_Concurrent,
		.files = *spill_dir_fileset(leader->spill_dir),
	};
	SpinLockInit(&shared->build.mutex);
	table_parallelscan_initialize(leader->heap, scan, snapshot);
	shm_toc_insert(context->toc, KEY_SHARED, shared);
	shm_toc_insert(context->toc, KEY_SCAN, scan);
	return context;
}

int
parallel_build_step(Builder *leader, BuildStep step, int workers)
{
	/* A concurrent build indexes what a snapshot sees; any other judges each tuple for itself. */
	Snapshot snapshot =
		leader->info->ii_Concurrent ? RegisterSnapshot(GetTransactionSnapshot()) : SnapshotAny;
	ParallelContext *context = prepare(leader, step, workers, snapshot);
	ParallelBuild *shared = shm_toc_lookup(context->toc, KEY_SHARED, false);
	BuildState *own_build = leader->build;
	int launched;

	LaunchParallelWorkers(context);
	launched = context->nworkers_launched;
	ereport(DEBUG1, errmsg_internal("a step of an index build has %d parallel workers", launched));
	leader->build = &shared->build;
	take_part(leader, step, context->toc, launched > 0);
	workers_wait(context);

	*own_build = shared->build;
	SpinLockInit(&own_build->mutex);
	leader->build = own_build;
	workers_end(context);
	if (IsMVCCSnapshot(snapshot))
		UnregisterSnapshot(snapshot);
	return 1 + launched;
}
