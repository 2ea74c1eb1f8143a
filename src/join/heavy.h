/*
 * heavy.h
 *		Items that stand for many rows.  To miss one of their pairs would lose thousands of rows'
 *		pairs at once, so they are joined exactly.
 */
#ifndef BAYESLSH_HEAVY_H
#define BAYESLSH_HEAVY_H

#include "join/join.h"

extern ItemList heavy_items(const Items *items);

/* Find every pair that has one of the join's heavy items. */
extern void heavy_join(PairJoin *join);

#endif
