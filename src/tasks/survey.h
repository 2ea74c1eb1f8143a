/*
 * survey.h
 *		Planning a job, from a sample of its values and if need be the scales of all.
 */
#ifndef BAYESLSH_SURVEY_H
#define BAYESLSH_SURVEY_H

#include "tasks/copies.h"
#include "tasks/job.h"

/*
 * Fill in the job's spec, and return the planned join of the sample.  NULL if every value is empty.
 */
extern PairJoin *survey_job(Job *job, const Copies *copies);

#endif
