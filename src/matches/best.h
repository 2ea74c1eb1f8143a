/*
 * best.h
 *		The best matches that one value has been found to have so far.
 *
 * Here a seeker is an item of the first query, and a candidate one of the second.
 */
#ifndef BAYESLSH_BEST_H
#define BAYESLSH_BEST_H

#include "join/join.h"

#define NO_KEY_RANK PG_UINT32_MAX

typedef struct Match
{
	double similarity;
	uint32 row;
	uint32 key_rank;
} Match;

/* What all the searches of one join share. */
typedef struct Matching
{
	PairJoin *join;
	uint32 *key_ranks;	/* by row: equal keys of a side have equal ranks */
	uint32 *key_rows;	/* by rank: how many rows have the key */
	bool *taken;		/* by row; NULL unless each is used once */
	uint32 *first_free; /* by item: no member before this one is free; likewise */
} Matching;

typedef struct Best
{
	Matching *matching;
	uint32 seeker;
	uint32 own_key; /* the rank of a key whose rows are left out, or NO_KEY_RANK */
	size_t wanted;
	double bar; /* a candidate below this similarity is of no use; it rises */

	Scratch space;
	Match *matches; /* a heap with the worst on top, until it is sorted */
	size_t count;
} Best;

/* This also puts each item's members in the order of their keys. */
extern Matching *matching_create(PairJoin *join);

/* The candidates in a seeker's block. */
extern Window matching_window(const Matching *matching, uint32 seeker);

/* Skip an item's members that are taken.  Returns false if all are. */
extern bool matching_has_free(Matching *matching, uint32 item);

extern Best best_create(Matching *matching);

/*
 * Forget the matches, and look for so many of another seeker's.  In a self-join the caller must
 * pass over those with a row's own key, and more are kept to make up for them.
 */
extern void best_restart(Best *best, uint32 seeker, size_t wanted);

/* Compute a candidate's similarity, and keep those of its rows that are among the best. */
extern void best_check(Best *best, uint32 candidate);

/* Put the best first.  Ties go to the lower key. */
extern void best_sort(Best *best);

#endif
