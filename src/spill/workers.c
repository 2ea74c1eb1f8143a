/*
 * workers.c
 *		Starting parallel workers, as far as the server can spare them.
 */
#include "postgres.h"

#include <sys/statvfs.h>

#include "access/xact.h"
#include "miscadmin.h"
#include "storage/dsm_impl.h"
#include "utils/snapmgr.h"

#include "spill/workers.h"

/* Well over what a context and its queues take. */
#define CONTEXT_BYTES ((size_t) 4 * 1024 * 1024)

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
workers_prepare(const char *function, int workers, int chunks, size_t bytes)
{
	ParallelContext *context;

	EnterParallelMode();
	context = CreateParallelContext("bayeslsh", function, workers);
	shm_toc_estimate_chunk(&context->estimator, bytes + (size_t) chunks * ALIGNOF_BUFFER);
	shm_toc_estimate_keys(&context->estimator, chunks);
	InitializeParallelDSM(context);
	return context;
}

void
workers_end(ParallelContext *context)
{
	DestroyParallelContext(context);
	ExitParallelMode();
}
