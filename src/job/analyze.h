/*
 * analyze.h
 *		Planning a job, from a sample of its values and if need be the scales of all.
 */
#ifndef BAYESLSH_JOB_ANALYZE_H
#define BAYESLSH_JOB_ANALYZE_H

#include "input/duplicates.h"
#include "job/job.h"

/*
 * Fill in the job's spec, and return the planned join of the sample.  NULL if every value is empty.
 */
extern PairJoin *analyze_job(Job *job, const Duplicates *duplicates);

#endif
