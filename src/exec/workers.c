/*
 * workers.c
 *		Starting parallel workers, as far as the server can spare them.
 */
#include "postgres.h"

#include <sys/statvfs.h>

#include "access/xact.h"
#include "executor/instrument.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "storage/dsm_impl.h"
#include "tcop/tcopprot.h"
#include "utils/snapmgr.h"

#include "exec/workers.h"
#include "library.h"

/* Well over what a context and its queues take. */
#define CONTEXT_BYTES ((size_t) 4 * 1024 * 1024)

#define KEY_STATEMENT UINT64_C(0xBA7E200000000001)
#define KEY_USAGE UINT64_C(0xBA7E200000000002)
#define KEY_COUNT 2

/* The leader's statement, for pg_stat_activity and the log. */
typedef struct Statement
{
	uint64 id;
	char text[FLEXIBLE_ARRAY_MEMBER];
} Statement;

/* What a worker adds to the statement's statistics. */
typedef struct Usage
{
	BufferUsage buffers;
	WalUsage wal;
} Usage;

/*
 * Making a segment in a full /dev/shm is an error, and containers have a small one.  Leave some to
 * others.
 */
static bool
shared_memory_suffices(size_t bytes)
{
#if defined(__linux__) && defined(USE_DSM_POSIX)
	struct statvfs space;

	if (dynamic_shared_memory_type == DSM_IMPL_POSIX && statvfs("/dev/shm", &space) == 0 &&
		space.f_blocks > 0)
		return (uint64) space.f_bavail * space.f_frsize >= CONTEXT_BYTES + 2 * bytes;
#endif
	return true;
}

int
workers_allowed(int wanted, size_t bytes)
{
	if (wanted <= 0 || !IsUnderPostmaster || IsInParallelMode() || !ActiveSnapshotSet() ||
		!shared_memory_suffices(bytes))
		return 0;
	return Min(wanted, Min(max_parallel_workers, max_worker_processes));
}

ParallelContext *
workers_prepare(const char *function, int workers, int allocations, size_t bytes)
{
	const char *text = debug_query_string ? debug_query_string : "";
	const size_t text_bytes = strlen(text) + 1;
	const size_t usage_bytes = workers * sizeof(Usage);
	ParallelContext *context;
	Statement *statement;

	/* A worker loads the library before it has the session's dynamic_library_path. */
	EnterParallelMode();
	context = CreateParallelContext(library_path(), function, workers);
	shm_toc_estimate_chunk(&context->estimator, bytes + (size_t) allocations * ALIGNOF_BUFFER);
	shm_toc_estimate_chunk(&context->estimator, sizeof(Statement) + text_bytes);
	shm_toc_estimate_chunk(&context->estimator, usage_bytes);
	shm_toc_estimate_keys(&context->estimator, allocations + KEY_COUNT);
	InitializeParallelDSM(context);

	statement = shm_toc_allocate(context->toc, sizeof(Statement) + text_bytes);
	statement->id = pgstat_get_my_query_id();
	memcpy(statement->text, text, text_bytes);
	shm_toc_insert(context->toc, KEY_STATEMENT, statement);
	shm_toc_insert(context->toc, KEY_USAGE, shm_toc_allocate(context->toc, usage_bytes));
	return context;
}

void
worker_begin(shm_toc *table)
{
	const Statement *statement = shm_toc_lookup(table, KEY_STATEMENT, false);

	debug_query_string = statement->text;
	pgstat_report_activity(STATE_RUNNING, debug_query_string);
	pgstat_report_query_id(statement->id, false);
	InstrStartParallelQuery();
}

void
worker_end(shm_toc *table)
{
	Usage *usage = shm_toc_lookup(table, KEY_USAGE, false);

	Assert(IsParallelWorker());
	InstrEndParallelQuery(&usage[ParallelWorkerNumber].buffers, &usage[ParallelWorkerNumber].wal);
}

void
workers_wait(ParallelContext *context)
{
	Usage *usage = shm_toc_lookup(context->toc, KEY_USAGE, false);

	WaitForParallelWorkersToFinish(context);
	for (int i = 0; i < context->nworkers_launched; i++)
		InstrAccumParallelQuery(&usage[i].buffers, &usage[i].wal);
}

void
workers_end(ParallelContext *context)
{
	DestroyParallelContext(context);
	ExitParallelMode();
}
