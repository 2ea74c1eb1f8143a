/*
 * counts.h
 *		Counting the rows that have each feature, over a whole spool.
 */
#ifndef BAYESLSH_COUNTS_H
#define BAYESLSH_COUNTS_H

#include "join/frequencies.h"
#include "join/input.h"

/* The result's tape is flushed. */
extern Frequencies frequencies_count(Input *input);

#endif
