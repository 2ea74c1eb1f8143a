/*
 * matcher.h
 *		Granting seekers' wishes on any input, within bayeslsh.work_mem.  See README.md.
 */
#ifndef BAYESLSH_KNN_MATCHER_H
#define BAYESLSH_KNN_MATCHER_H

#include "exec/result.h"
#include "knn/load.h"

typedef struct Matcher
{
	Input *input;
	Roster *roster;
	ResultRows *result;
	size_t memory; /* for values and their search, beside the caller's spill files */
	size_t spare;  /* what those in memory leave of it */

	/* Unless the input is small. */
	Job job;
	bool by_sketches;
	double value_bytes; /* that a value in memory is expected to take, with its search */

	/* While every candidate is in memory.  Until then, wishes are granted in rounds. */
	Search *search;
	Best best;
	uint32 *seekers; /* the numbers of those in memory, ascending; NULL if they are the items' */
	uint32 *items;	 /* the item of each */
	uint32 seeker_count;
} Matcher;

/*
 * Run the queries, and plan for wishes of about so many matches, while the caller's spill files
 * take so many units of memory.  Returns NULL if no row can have a match.
 */
extern Matcher *matcher_create(Input *input, JoinOptions options, uint32 wanted, int spill_units);

/* Load the rows that are not taken, if they now fit, and search from then on in memory. */
extern void matcher_load_rest(Matcher *matcher, SpillFile *taken);

/* With the candidates in memory: grant a wish.  The matches last until the next. */
extern const Best *matcher_search(Matcher *matcher, Wish wish);

/* Add a row to the result. */
extern void matcher_return(Matcher *matcher, uint32 rank, Match match);

#endif
