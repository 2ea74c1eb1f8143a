/*
 * phase.h
 *		Running a step of a job, in the leader and any workers.  The next begins when all have
 *		ended.
 */
#ifndef BAYESLSH_JOB_PHASE_H
#define BAYESLSH_JOB_PHASE_H

#include "storage/dsm.h"
#include "storage/shm_toc.h"

#include "job/job.h"

typedef struct Phase
{
	/* What each participant does. */
	void (*run)(Job *job);

	/* A bit for each Output that it may write. */
	int outputs;

	/* If the leader is to prepare something for all to read: its size, which may be 0, and how. */
	size_t (*common_bytes)(Job *job);
	void (*fill_common)(Job *job, char *common, size_t bytes);

	/* The name that DEFINE_PHASE_WORKER() was given for it. */
	const char *worker;
} Phase;

/* A worker is started by the name of a function, so each phase has one. */
#define DEFINE_PHASE_WORKER(name, phase)                                                           \
	extern PGDLLEXPORT void name(dsm_segment *segment, shm_toc *table);                            \
	void name(dsm_segment *segment, shm_toc *table)                                                \
	{                                                                                              \
		phase_work(table, &(phase));                                                               \
	}                                                                                              \
	extern int no_such_variable

/* How many participants a job of this input may have. */
extern int phase_most_participants(const Input *input);

extern void phase_run(Job *job, const Phase *phase);

/* Do a worker's part of a phase. */
extern void phase_work(shm_toc *table, const Phase *phase);

#endif
