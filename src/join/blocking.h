/*
 * blocking.h
 *		Blocking columns: only rows that are equal on all of them may pair.
 */
#ifndef BAYESLSH_BLOCKING_H
#define BAYESLSH_BLOCKING_H

#include "join/input.h"

/* Find the type in which each blocking column is compared, and convert each side's to it. */
extern void blocking_prepare(Input *input);

/* Give each row the number of its block.  The numbers do not depend on the order of the rows. */
extern void blocking_number(Input *input);

/* How many pairs of rows share a block, once they are numbered. */
extern double blocking_count_pairs(const Input *input);

#endif
