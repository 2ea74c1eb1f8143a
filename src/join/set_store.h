/*
 * set_store.h
 *		What the store of sets offers beyond a Store.  A set's data is the ids of its features.
 */
#ifndef BAYESLSH_SET_STORE_H
#define BAYESLSH_SET_STORE_H

#include "join/store.h"

/* A feature that only one row has, and that no pair can share, has this rank. */
#define RANK_UNSHARED 0

/* The features of a join, ranked from the rarest up. */
typedef struct Ranking
{
	const uint32 *ranks; /* by id */
	uint32 count;		 /* every rank is less */
} Ranking;

/* The ranking, which is made on first use, or NULL if the store does not hold sets. */
extern const Ranking *set_store_ranking(Store *store);

static inline const uint32 *
set_ids(const Value *value)
{
	return value->data;
}

#endif
