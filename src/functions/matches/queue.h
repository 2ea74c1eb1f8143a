/*
 * queue.h
 *		The queries of a one-to-one matching, waiting for their turns, in a heap in a spill file.
 */
#ifndef BAYESLSH_FUNCTIONS_MATCHES_QUEUE_H
#define BAYESLSH_FUNCTIONS_MATCHES_QUEUE_H

#include "exec/spill_file.h"

typedef struct Turn
{
	double similarity;
	uint32 rank; /* of the query's row */
	uint32 query;
} Turn;

typedef struct TurnQueue
{
	SpillFile *heap;
	uint32 count;
} TurnQueue;

extern void queue_add(TurnQueue *queue, Turn turn);
extern Turn queue_first(TurnQueue *queue);
extern void queue_replace_first(TurnQueue *queue, Turn turn);
extern void queue_remove_first(TurnQueue *queue);

/* The more similar goes first, and then the lower rank. */
static inline bool
turn_precedes(Turn a, Turn b)
{
	return a.similarity != b.similarity ? a.similarity > b.similarity : a.rank < b.rank;
}

#endif
