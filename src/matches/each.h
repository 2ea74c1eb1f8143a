/*
 * each.h
 *		Giving each row its best matches.
 */
#ifndef BAYESLSH_EACH_H
#define BAYESLSH_EACH_H

#include "join/join.h"
#include "join/result.h"

/* Run the queries of a prepared input, and return so many matches for each row of the first. */
extern void match_each(Input *input, JoinOptions options, uint32 per_row, ResultRows *result);

#endif
