/*
 * analyze.h
 *		Planning the search of a large input, from a sample of its values.
 */
#ifndef BAYESLSH_KNN_ANALYZE_H
#define BAYESLSH_KNN_ANALYZE_H

#include "job/job.h"
#include "knn/search.h"

typedef struct KnnPlan
{
	const SearchMethod *method;
	bool needs_sizes;	/* hashes depend on the size of the largest value */
	double value_bytes; /* expected memory of one value, with its share of the search */
	double all_bytes;	/* expected memory of all the rows */
} KnnPlan;

/*
 * Find the spool's duplicates, and fill in the job's spec, but for the frequencies of tf-idf.
 * Returns false if all the values of a side are empty.
 */
extern bool knn_analyze(Job *job, uint32 wanted, KnnPlan *plan);

/* Read every value, to give the spec the largest size. */
extern void knn_analyze_sizes(Job *job);

#endif
