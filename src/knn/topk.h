/*
 * topk.h
 *		The best matches that one value has been found to have so far, among those in memory.
 *
 * Here a seeker is an item of the first query, and a candidate one of the second.
 */
#ifndef BAYESLSH_KNN_TOPK_H
#define BAYESLSH_KNN_TOPK_H

#include "join/join.h"
#include "knn/ranked_rows.h"

typedef struct Match
{
	double similarity;
	RankedRow row;
} Match;

/* What all the searches of some items share.  Each item's members are in the order of rank. */
typedef struct Matching
{
	PairJoin *join;
	RankedRow *ranks;	/* by row */
	SpillFile *taken;	/* the ranks that are no longer to be had, or NULL */
	uint32 *first_free; /* by item: no member before this one is free */
} Matching;

typedef struct Best
{
	Matching *matching;
	uint32 seeker;
	uint32 own_key; /* as in a Wish */
	size_t wanted;
	double bar; /* a candidate below this similarity is of no use; it rises */

	Scratch space;
	Match *matches; /* a heap with the worst on top, once it is full and until it is sorted */
	size_t count;
} Best;

/* The candidates in a seeker's block. */
extern Window matching_window(const Matching *matching, uint32 seeker);

/* From now on, pass over the rows that are in this set, which may grow. */
extern void matching_skip_taken(Matching *matching, SpillFile *taken);

/* Skip an item's members that are taken.  Returns false if all are. */
extern bool matching_skip_members(Matching *matching, uint32 item);

static inline bool
matching_has_free(Matching *matching, uint32 item)
{
	return !matching->taken || matching_skip_members(matching, item);
}

extern Best best_create(Matching *matching);

/* Forget the matches, and look for those of another seeker that reach a bar. */
extern void best_restart(Best *best, uint32 seeker, Wish wish, double bar);

/* A candidate's similarity, or 0 if it is of no use. */
extern double best_score(Best *best, uint32 candidate);

/* Given a score above 0, keep those of the candidate's rows that are among the best. */
extern void best_keep(Best *best, uint32 candidate, double similarity);

/* Do both. */
extern void best_check(Best *best, uint32 candidate);

/* Put the best first.  Ties go to the lower rank. */
extern void best_sort(Best *best);

#endif
