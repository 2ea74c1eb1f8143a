/*
 * striping.h
 *		Writing stripes.  The caller holds the merge lock, unless it is building the index.
 */
#ifndef BAYESLSH_INDEX_ENCODE_STRIPING_H
#define BAYESLSH_INDEX_ENCODE_STRIPING_H

#include "index/storage/stripe.h"

/* Are there segments enough for another stripe, or too many loose rows? */
extern bool striping_is_due(const Meta *meta);

/* Write one stripe, if that is due.  Returns whether it was. */
extern bool striping_step(Relation index);

/* For vacuum: bring a stripe up to date, and forget its dead rows.  Returns the next stripe. */
extern BlockNumber striping_vacuum(Relation index, BlockNumber stripe,
								   BufferAccessStrategy strategy);

#endif
