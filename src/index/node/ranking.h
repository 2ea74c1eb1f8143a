/*
 * ranking.h
 *		The rows that a search has scored, until it is their turn to be returned.
 */
#ifndef BAYESLSH_INDEX_NODE_RANKING_H
#define BAYESLSH_INDEX_NODE_RANKING_H

#include "storage/itemptr.h"

/* A sort key as a number.  Rows are returned in ascending order of these. */
typedef int64 SortRank;

#define FIRST_RANK PG_INT64_MIN
#define LAST_RANK PG_INT64_MAX

typedef struct ScoredRow
{
	SortRank rank;
	double call; /* what the measure gave; NaN for a NULL */
	ItemPointerData tid;
} ScoredRow;

typedef struct Ranking Ranking;

/*
 * A ranking in the current context, which keeps only the first "wanted" rows and those that tie
 * with the last of them.  With 0 it keeps all.
 */
extern Ranking *ranking_create(uint64 wanted);
extern void ranking_end(Ranking *ranking);

/* The greatest "wanted" that fits in memory. */
extern uint64 ranking_most_wanted(void);

/* A row that sorts before one that has been taken comes too late, and is left out. */
extern void ranking_add(Ranking *ranking, ScoredRow row);

/*
 * Can the next row be taken, if no row still to come has a rank below this?  Given "wanted", none
 * can until all of them can, so that no row that is found late is lost.
 */
extern bool ranking_is_ready(const Ranking *ranking, SortRank unseen);

/* The greatest rank that may still be wanted. */
extern SortRank ranking_last_wanted(const Ranking *ranking);

/* Every row that is left will now be added before the next is taken.  That may need files. */
extern void ranking_expect_rest(Ranking *ranking);

/* Returns false if there is no row left that is wanted. */
extern bool ranking_take(Ranking *ranking, ScoredRow *row);

#endif
