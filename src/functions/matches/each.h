/*
 * each.h
 *		Giving each row its best matches.
 */
#ifndef BAYESLSH_FUNCTIONS_MATCHES_EACH_H
#define BAYESLSH_FUNCTIONS_MATCHES_EACH_H

#include "exec/result.h"
#include "join/join.h"

/* Run the queries of a prepared input, and return per_row matches for each row of the first. */
extern void match_each(Input *input, JoinOptions options, uint32 per_row, ResultRows *result);

#endif
