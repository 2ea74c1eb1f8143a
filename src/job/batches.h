/*
 * batches.h
 *		Reading every distinct value of a job once, a batch at a time.
 */
#ifndef BAYESLSH_JOB_BATCHES_H
#define BAYESLSH_JOB_BATCHES_H

#include "job/job.h"

/*
 * Takes a prepared join that has no items.  Each row has a value of its own, only to hash, or none.
 */
typedef void (*BatchCallback)(Job *job, PairJoin *batch);

/* Do this participant's part of that.  The callback takes so many bytes for each row. */
extern void batches_run(Job *job, const char *name, size_t row_bytes, BatchCallback callback);

#endif
