/*
 * workers.h
 *		Starting parallel workers, as far as the server can spare them.
 */
#ifndef BAYESLSH_EXEC_WORKERS_H
#define BAYESLSH_EXEC_WORKERS_H

#include "access/parallel.h"

/*
 * How many of the wanted workers this process may ask for, if they need "bytes" of shared memory.
 * Fewer may start.
 */
extern int workers_allowed(int wanted, size_t bytes);

/*
 * Enter parallel mode, and make a context for workers that run a function of this library.  It has
 * room for "allocations" calls of shm_toc_allocate(), of "bytes" in all.
 */
extern ParallelContext *workers_prepare(const char *function, int workers, int allocations,
										size_t bytes);

/* A worker's function calls these first and last, to appear as a part of the leader's statement. */
extern void worker_begin(shm_toc *table);
extern void worker_end(shm_toc *table);

/* Wait until the workers have finished, and add what they used to the statement's statistics. */
extern void workers_wait(ParallelContext *context);

/* Free the context, and leave parallel mode. */
extern void workers_end(ParallelContext *context);

#endif
