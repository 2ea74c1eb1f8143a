/*
 * analyze.h
 *		Planning the search of a large input, from a sample of its values.
 */
#ifndef BAYESLSH_KNN_ANALYZE_H
#define BAYESLSH_KNN_ANALYZE_H

#include "job/job.h"

typedef struct Trial
{
	bool by_sketches;
	bool needs_sizes;	/* their hashes depend on the size of the largest value */
	double value_bytes; /* that a value is expected to take in memory, with its search, */
	double all_bytes;	/* and that all rows are */
} Trial;

/*
 * Find the spool's duplicates, and fill in the job's spec, but for the frequencies of tf-idf.
 * Returns false if all the values of a query are empty.
 */
extern bool trial_run(Job *job, uint32 wanted, Trial *trial);

/* Read every value, to give the spec the largest size. */
extern void trial_measure_sizes(Job *job);

#endif
