/*
 * counts.h
 *		Counting the rows that have each feature, over a whole spool.
 */
#ifndef BAYESLSH_INPUT_COUNTS_H
#define BAYESLSH_INPUT_COUNTS_H

#include "input/input.h"
#include "store/frequencies.h"

/* The result's spill file is flushed. */
extern Frequencies frequencies_count(Input *input);

#endif
