/*
 * bins.h
 *		The thresholds of a histogram, and the pairs that were counted between them.
 */
#ifndef BAYESLSH_FUNCTIONS_HISTOGRAM_BINS_H
#define BAYESLSH_FUNCTIONS_HISTOGRAM_BINS_H

#include "simd/ops.h"

#define MAX_BINS 24

/* The pairs from one threshold up to the next. */
typedef struct Bin
{
	double threshold;
	double duplicates;		   /* pairs of identical rows, which are counted exactly */
	double others;			   /* an estimate, which a better one replaces */
	Pair example;			   /* of items: the least similar that was seen */
	double example_similarity; /* infinite if none was */
} Bin;

typedef struct Bins
{
	int count;
	Bin bins[MAX_BINS]; /* in ascending order */
	double highest;		/* the greatest similarity seen, also while there are no bins */
} Bins;

/* Make the bins for a similarity that ends at 1.  With fine_top, there are more just under it. */
extern void bins_of_fractions(Bins *bins, bool fine_top);

/* Make bins at round numbers up to this one. */
extern void bins_up_to(Bins *bins, double top, bool whole_numbers);

/* Note that a pair was seen.  Returns the bin to count it in, or NULL if it is below them all. */
extern Bin *bins_see(Bins *bins, Pair pair, double similarity);

/* The pairs that reach the threshold of a bin: of identical rows, and of the others. */
extern double bins_duplicates_from(const Bins *bins, int first);
extern double bins_others_from(const Bins *bins, int first);

#endif
