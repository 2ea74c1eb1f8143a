/*
 * rates.h
 *		From a number of matches to the chance of collision that is unlikely to be exceeded.
 */
#ifndef BAYESLSH_INDEX_SCAN_RATES_H
#define BAYESLSH_INDEX_SCAN_RATES_H

#include "sketch/family.h"

typedef struct RateBounds RateBounds;

/*
 * Bounds for a number of hashes, each wrong with this probability.  They last for the transaction.
 */
extern RateBounds *rate_bounds(int hashes, double miss_probability);

/* The greatest chance of collision that a number of matches leaves likely. */
extern double collision_bound(const Family *family, RateBounds *table, int matches);

#endif
