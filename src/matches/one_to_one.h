/*
 * one_to_one.h
 *		Taking pairs from the most similar down, so that each row is used once.
 */
#ifndef BAYESLSH_ONE_TO_ONE_H
#define BAYESLSH_ONE_TO_ONE_H

#include "matches/search.h"

typedef void (*MatchCallback)(uint32 row, Match match, void *argument);

extern void match_one_to_one(Matching *matching, MatchCallback callback, void *argument);

#endif
