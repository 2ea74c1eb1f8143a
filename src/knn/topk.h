/*
 * topk.h
 *		The best matches that one value has been found to have so far, among those in memory.
 *
 * Here a query is an item of the first side, and a candidate one of the second.  The k-th score is
 * the similarity of the worst match once there are k of them, and until then the least that is of
 * use.
 */
#ifndef BAYESLSH_KNN_TOPK_H
#define BAYESLSH_KNN_TOPK_H

#include "input/batch.h"
#include "knn/ranked_rows.h"

typedef struct Match
{
	double similarity;
	RankedRow row;
} Match;

/* What all the searches of some items share.  Each item's rows are in the order of rank. */
typedef struct Matching
{
	Batch *batch;
	double threshold;
	RankedRow *ranks;	/* by row */
	SpillFile *taken;	/* the ranks that are no longer to be had, or NULL */
	uint32 *first_free; /* by item: no row before this one is free */
} Matching;

typedef struct TopK
{
	Matching *matching;
	uint32 query;
	uint32 own_key; /* as in a TopKRequest */
	size_t wanted;
	double kth_score; /* a candidate below it is of no use; it only rises */

	Scratch space;
	Match *matches; /* a heap with the worst on top, once it is full and until it is sorted */
	size_t count;
} TopK;

/* The candidates in a query's blocking group. */
extern Window matching_window(const Matching *matching, uint32 query);

/* From now on, pass over the rows that are in this set, which may grow. */
extern void matching_skip_taken(Matching *matching, SpillFile *taken);

/* Skip an item's rows that are taken.  Returns false if all are. */
extern bool matching_skip_rows(Matching *matching, uint32 item);

static inline bool
matching_has_free(Matching *matching, uint32 item)
{
	return !matching->taken || matching_skip_rows(matching, item);
}

extern TopK topk_create(Matching *matching);

/* Forget the matches, and look for those of another query that reach kth_score. */
extern void topk_restart(TopK *topk, uint32 query, TopKRequest request, double kth_score);

/* A candidate's similarity, or 0 if it is of no use. */
extern double topk_score(TopK *topk, uint32 candidate);

/* Given a score above 0, keep those of the candidate's rows that are among the best. */
extern void topk_keep(TopK *topk, uint32 candidate, double similarity);

/* topk_score(), and then topk_keep(). */
extern void topk_check(TopK *topk, uint32 candidate);

/* Put the best first.  Ties go to the lower rank. */
extern void topk_sort(TopK *topk);

#endif
