/*
 * one_to_one.h
 *		Taking pairs from the most similar down, so that each row is used once.
 */
#ifndef BAYESLSH_ONE_TO_ONE_H
#define BAYESLSH_ONE_TO_ONE_H

#include "join/join.h"
#include "join/result.h"

/* Run the queries of a prepared input, and return the pairs. */
extern void match_one_to_one(Input *input, JoinOptions options, ResultRows *result);

#endif
