/*
 * stripes.h
 *		Verifying a stripe against its segments, while others write to both.
 */
#ifndef BAYESLSH_INDEX_CHECK_STRIPES_H
#define BAYESLSH_INDEX_CHECK_STRIPES_H

#include "index/storage/stripe.h"

/* Its segments must be the next of the walk.  This leaves a copy of its map. */
extern void stripe_check(Relation index, const Meta *meta, BlockNumber stripe, SegmentWalk *walk,
						 StripeMap *map);

#endif
