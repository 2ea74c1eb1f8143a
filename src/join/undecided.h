/*
 * undecided.h
 *		Pairs travel in bulk, so that their memory can be fetched ahead of its use.
 */
#ifndef BAYESLSH_JOIN_UNDECIDED_H
#define BAYESLSH_JOIN_UNDECIDED_H

#include "join/sketches.h"
#include "verify/table.h"

#define PAIRS_AT_ONCE 2048

/* Where a generator puts its pairs. */
typedef struct Candidates
{
	void (*drain)(struct Candidates *candidates); /* deals with the pairs, and sets count to 0 */
	size_t count;
	Pair pairs[PAIRS_AT_ONCE];
} Candidates;

static inline void
candidates_add(Candidates *candidates, uint32 probe, uint32 target)
{
	candidates->pairs[candidates->count++] = (Pair){probe, target};
	if (unlikely(candidates->count == PAIRS_AT_ONCE))
		candidates->drain(candidates);
}

/* Pairs in the course of a sequential test. */
typedef struct Undecided
{
	size_t count;
	Pair pairs[PAIRS_AT_ONCE];
	uint16 matches[PAIRS_AT_ONCE];
	const uint8 *tables[PAIRS_AT_ONCE];
} Undecided;

/* Pairs that a test kept, with the share of the hashes it saw that agreed. */
typedef struct Kept
{
	size_t count;
	Pair pairs[PAIRS_AT_ONCE];
	double rates[PAIRS_AT_ONCE];
} Kept;

/* Compare the hashes that a look adds.  The first look starts the matches from zero. */
extern void undecided_look(Undecided *undecided, Sketches *sketches, const Looks *looks, int look);

/*
 * After the first look, do as each pair's table says until every pair is dropped or kept.  Returns
 * how many more looks that took, over all the pairs.
 */
extern size_t undecided_follow_tables(Undecided *undecided, Sketches *sketches, const Looks *looks,
									  Kept *kept);

#endif
