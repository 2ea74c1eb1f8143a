/*
 * prior.h
 *		How the rate of agreement is spread among the pairs that a verifier will see.
 *
 * It is a histogram, so it serves any hash family and any shape of data.
 */
#ifndef BAYESLSH_VERIFY_PRIOR_H
#define BAYESLSH_VERIFY_PRIOR_H

#define PRIOR_CELLS 500

/* Cell i covers the rates from i / PRIOR_CELLS up to the next.  The masses have any total. */
typedef struct Prior
{
	double mass[PRIOR_CELLS];
} Prior;

/* Add a sampled pair to a prior that began zeroed. */
extern void prior_add(Prior *prior, double agreement, double weight);

/* Smooth what was added, and give some mass to every rate: a sample misses the rare pairs. */
extern void prior_finish(Prior *prior);

#endif
