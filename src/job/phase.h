/*
 * phase.h
 *		Running a step of a job, in the leader and any workers.  The next begins when all have
 *		ended.
 */
#ifndef BAYESLSH_JOB_PHASE_H
#define BAYESLSH_JOB_PHASE_H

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

	/* If phase.c does not list it: the exported function that calls phase_work() for it. */
	const char *worker;
} Phase;

/* phase.c lists these for workers. */
extern const Phase analyze_phase;
extern const Phase nested_loop_phase;
extern const Phase signature_phase;
extern const Phase signature_scan_phase;
extern const Phase bucket_phase;
extern const Phase check_phase;

/* How many participants a job of this input may have. */
extern int phase_most_participants(const Input *input);

extern void phase_run(Job *job, const Phase *phase);

/* Do a worker's part of a phase. */
extern void phase_work(shm_toc *table, const Phase *phase);

#endif
