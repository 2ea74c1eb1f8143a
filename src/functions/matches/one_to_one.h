/*
 * one_to_one.h
 *		Greedy matching: taking pairs from the most similar down, so that each row is used once.
 */
#ifndef BAYESLSH_FUNCTIONS_MATCHES_ONE_TO_ONE_H
#define BAYESLSH_FUNCTIONS_MATCHES_ONE_TO_ONE_H

#include "exec/result.h"
#include "join/join.h"

/* Run the queries of a prepared input, and return the pairs. */
extern void match_one_to_one(Input *input, JoinOptions options, ResultRows *result);

#endif
