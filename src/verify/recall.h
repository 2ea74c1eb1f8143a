/*
 * recall.h
 *		The recall budget: how much each stage of a join or a search may miss.
 *
 * A recall of r lets a qualifying pair be missed with probability 1 - r.  Every stage that can miss
 * one takes its share of that from this file, and the shares on any pair's path add up to no more
 * than the whole.  For example, a join at recall 0.99 may miss with probability 0.006: its bands
 * take up to 0.0042 of that, and its verifier the rest.
 */
#ifndef BAYESLSH_VERIFY_RECALL_H
#define BAYESLSH_VERIFY_RECALL_H

#include <stdbool.h>

/*
 * Joins and index scans spend only these shares of the budget.  Pairs that share features share
 * their luck, so the recall of one run scatters around its mean; the rest is the margin for that.
 */
#define MISS_SHARE_OF_JOIN 0.6
#define MISS_SHARE_OF_SCAN 0.9

/* Of a join's share, the part for the final cut on an estimate, and of the remainder for bands. */
#define MISS_SHARE_OF_CUT 0.3
#define MISS_SHARE_OF_BANDS 0.7

/* Of an index scan's share, the part for the directory.  Its bounds have the rest. */
#define MISS_SHARE_OF_DIRECTORY 0.45

/* A new index gets enough bands to miss a row at its threshold with only this probability. */
#define DIRECTORY_MISS_PROBABILITY 0.004

/* Where only their hashes are at hand, a join's most common values miss a pair this seldom. */
#define MCV_MISS_PROBABILITY 1e-6

/* A search that would be exact without the index may miss a vector this seldom, and never a set. */
#define NEAR_CERTAIN_MISS_PROBABILITY 1e-9

/* The probability with which a whole join may miss a pair. */
static inline double
join_miss_probability(double recall)
{
	return (1 - recall) * MISS_SHARE_OF_JOIN;
}

/* The part of it for the cut on an estimate: all of it, if no verifier can come before the cut. */
static inline double
cut_miss_probability(double recall, bool has_verifier)
{
	return join_miss_probability(recall) * (has_verifier ? MISS_SHARE_OF_CUT : 1);
}

/* The part for bands, where they and the verifier together must keep a pair this often. */
static inline double
bands_miss_probability(double pass_probability)
{
	return (1 - pass_probability) * MISS_SHARE_OF_BANDS;
}

/* The probability with which a top-k join must keep a match at each of its looks. */
static inline double
topk_look_pass_probability(double recall, int looks)
{
	return 1 - join_miss_probability(recall) / looks;
}

/* The recall that a join needs if a group is found only when all these of its pairs are. */
static inline double
recall_for_each_pair(double group_recall, int pairs)
{
	return 1 - (1 - group_recall) / pairs;
}

/* The probability with which a whole index scan may miss a row. */
static inline double
scan_miss_probability(double recall)
{
	return (1 - recall) * MISS_SHARE_OF_SCAN;
}

/* The part of that for the directory, and what it then leaves for the bounds. */
static inline double
directory_miss_probability(double scan_miss)
{
	return scan_miss * MISS_SHARE_OF_DIRECTORY;
}

static inline double
miss_probability_after_directory(double scan_miss)
{
	return scan_miss * (1 - MISS_SHARE_OF_DIRECTORY);
}

#endif
