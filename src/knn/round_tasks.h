/*
 * round_tasks.h
 *		The phase in which participants search for a round's wishes, and the spill files that it
 *goes by.
 */
#ifndef BAYESLSH_KNN_ROUND_TASKS_H
#define BAYESLSH_KNN_ROUND_TASKS_H

#include "job/phase.h"
#include "knn/topk.h"

#define SEEKERS_FILE "round.seekers"
#define CANDIDATES_FILE "round.candidates"

/* Both spill files are arrays in the order of the blocks, whose elements begin like this. */
typedef struct RoundValue
{
	uint32 position;
	uint32 block_id;
} RoundValue;

typedef struct RoundSeeker
{
	RoundValue value;
	Wish wish;
	bool by_sketches;
} RoundSeeker;

/* A value's rows are together, in the order of their ranks. */
typedef struct RoundCandidate
{
	RoundValue value;
	RankedRow row;
} RoundCandidate;

/* What participants write to OUTPUT_MATCHES, in no order.  A wish's matches are the best of these.
 */
typedef struct RoundMatch
{
	Match match;
	uint64 wish; /* its place on the seekers' spill file */
} RoundMatch;

extern const Phase round_phase;

#endif
