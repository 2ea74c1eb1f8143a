/*
 * row_pairs.h
 *		Counting the pairs of rows that a pair of items stands for, without listing them.
 *
 * As in similar_pairs(), a self-join does not pair two rows with the same key.
 */
#ifndef BAYESLSH_FUNCTIONS_HISTOGRAM_ROW_PAIRS_H
#define BAYESLSH_FUNCTIONS_HISTOGRAM_ROW_PAIRS_H

#include "input/batch.h"

typedef struct RowCounter
{
	const Items *items;

	/* Numbers that equal keys share.  Both are NULL if no two rows of a self-join have one key. */
	const uint32 *key_of_row;
	const uint32 *item_keys; /* laid out like the items' rows, but ascending within each */
} RowCounter;

/* The batch has its keys, and is ordered. */
extern RowCounter row_counter_create(Batch *batch);

/* How many pairs of rows there are.  The two items may be the same. */
extern double row_pairs_count(const RowCounter *counter, Pair pair);

/* One of them, if there is any. */
extern Pair row_pairs_example(const RowCounter *counter, Pair pair);

#endif
