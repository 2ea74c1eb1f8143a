/*
 * analyze.h
 *		Gathering the statistics of a large input, from a sample and if need be from every value.
 *
 * Each step replaces the job's InputStats with a copy that knows more.  Values are sampled by the
 * hashes of their bytes, so nothing here depends on the order of the rows.
 */
#ifndef BAYESLSH_JOB_ANALYZE_H
#define BAYESLSH_JOB_ANALYZE_H

#include "input/duplicates.h"
#include "job/job.h"

/* Loads a sample in the way that one kind of join needs it. */
typedef struct Sampler
{
	/*
	 * Return an ordered batch, whose context is the current one, of these shares of the sides'
	 * values.  If too many are empty, return NULL, and set the side that lacks values, or ANY_SIDE.
	 */
	Batch *(*load)(struct Sampler *sampler, Job *job, int *lacking);

	double shares[MAX_SIDES];
} Sampler;

/* The first step: the counts of distinct values.  Returns false if a side has none. */
extern bool analyze_counts(Job *job, const Duplicates *duplicates);

/* Under tf-idf, count the rows that have each feature. */
extern void analyze_frequencies(Job *job);

/*
 * Load a sample, raising the shares until it has values, and take it as typical.  Its context is
 * then the current one.  Returns NULL if all the values of a side are empty.
 */
extern Batch *analyze_sample(Job *job, Sampler *sampler);

/* The memory that a value is expected to take in a batch, going by a sample. */
extern double sample_value_bytes(const Batch *sample);

/* Read every value, for the extremes of their sizes, and for a grid if that is wanted. */
extern void analyze_scales(Job *job, bool with_grid);

#endif
