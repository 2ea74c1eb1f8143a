/*
 * knn_plan.h
 *		Planning the search of a large input, from a sample of its values.
 */
#ifndef BAYESLSH_KNN_KNN_PLAN_H
#define BAYESLSH_KNN_KNN_PLAN_H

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
 * Find the spool's duplicates, and gather the job's statistics, but for the frequencies of tf-idf.
 * Returns false if all the values of a side are empty.
 */
extern bool knn_plan(Job *job, uint32 wanted, KnnPlan *plan);

#endif
