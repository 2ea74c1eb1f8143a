/*
 * batches.h
 *		Reading every distinct value of a job once, a batch at a time.
 */
#ifndef BAYESLSH_JOB_BATCHES_H
#define BAYESLSH_JOB_BATCHES_H

#include "job/job.h"

/* Takes a finished batch.  Each row has a value of its own, which can only be hashed, or none. */
typedef void (*BatchCallback)(Job *job, Batch *batch);

/* Do this participant's part of that.  The callback takes row_bytes for each row. */
extern void batches_run(Job *job, const char *name, size_t row_bytes, BatchCallback callback);

#endif
