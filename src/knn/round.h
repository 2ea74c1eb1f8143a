/*
 * round.h
 *		Answering many top-k requests at once, in tasks, when the candidates are not in memory.
 */
#ifndef BAYESLSH_KNN_ROUND_H
#define BAYESLSH_KNN_ROUND_H

#include "knn/matcher.h"

typedef struct Round Round;

/* Add requests in the order of their queries. */
extern Round *round_begin(Matcher *matcher);
extern void round_add_request(Round *round, TopKRequest request);

/* Search among the rows that are not taken.  This uses all of BUDGET_TASKS but one spill unit. */
extern void round_run(Round *round, SpillFile *taken);

/*
 * Get the next request, and then write its matches, best first, at an offset of a spill file.
 * round_write_matches() returns their number.  Meanwhile the round takes BUDGET_SORT.
 */
extern bool round_next_request(Round *round, TopKRequest *request);
extern uint32 round_write_matches(Round *round, SpillFile *file, uint64 offset);

extern void round_end(Round *round);

#endif
