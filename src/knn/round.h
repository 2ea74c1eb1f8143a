/*
 * round.h
 *		Granting many wishes at once, in tasks, when the candidates are not in memory.
 */
#ifndef BAYESLSH_KNN_ROUND_H
#define BAYESLSH_KNN_ROUND_H

#include "knn/matcher.h"

typedef struct Round Round;

/* Wishes are made in the order of their seekers. */
extern Round *round_begin(Matcher *matcher);
extern void round_ask(Round *round, Wish wish);

/* Search among the rows that are not in a set.  This takes all of BUDGET_TASKS but a unit. */
extern void round_run(Round *round, SpillFile *taken);

/*
 * Get the next wish, and then write its matches, best first, at an offset of a spill file.  The
 * second returns how many they are.  Meanwhile the round takes BUDGET_SORT.
 */
extern bool round_next_wish(Round *round, Wish *wish);
extern uint32 round_write_matches(Round *round, SpillFile *file, uint64 offset);

extern void round_end(Round *round);

#endif
