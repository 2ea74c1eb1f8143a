/*
 * round_tasks.h
 *		The phase in which participants answer a round's requests, and its spill files.
 */
#ifndef BAYESLSH_KNN_ROUND_TASKS_H
#define BAYESLSH_KNN_ROUND_TASKS_H

#include "job/phase.h"
#include "knn/topk.h"

#define QUERIES_FILE "round.queries"
#define CANDIDATES_FILE "round.candidates"

/* Both spill files are arrays in block_id order, whose elements begin like this. */
typedef struct RoundValue
{
	uint32 position;
	uint32 block_id;
} RoundValue;

typedef struct RoundQuery
{
	RoundValue value;
	TopKRequest request;
	SearchMethodId method; /* the same for all */
} RoundQuery;

/* A value's rows are together, in the order of their ranks. */
typedef struct RoundCandidate
{
	RoundValue value;
	RankedRow row;
} RoundCandidate;

/* Written to OUTPUT_MATCHES in no order.  A request's answer is the best of these. */
typedef struct RoundMatch
{
	Match match;
	uint64 request; /* its place on the queries' spill file */
} RoundMatch;

extern const Phase round_phase;

#endif
