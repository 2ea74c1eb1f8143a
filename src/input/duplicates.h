/*
 * duplicates.h
 *		Finding the rows of a spool that have the same bytes, blocking group and side.
 */
#ifndef BAYESLSH_INPUT_DUPLICATES_H
#define BAYESLSH_INPUT_DUPLICATES_H

#include "input/input.h"
#include "input/items.h"

typedef struct Duplicates
{
	uint32 values[MAX_SIDES]; /* that are distinct and can pair */
	double rows;			  /* that have them */
	double pairs;			  /* of rows that are duplicates of each other */
	uint32 mcv_duplicates;	  /* the fewest rows that one of the most common values has */
	uint32 mcv_count;
} Duplicates;

/* Link each set of duplicates in the spool, from its first row on. */
extern Duplicates duplicates_find(Input *input);

/* Link the rows of each item instead, when all are in memory. */
extern void duplicates_from_items(Input *input, const Items *items);

#endif
