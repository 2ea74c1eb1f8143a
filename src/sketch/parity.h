/*
 * parity.h
 *		A bitmap that bounds the overlap of two sets for certain.
 *
 * Each feature flips one bit.  Shared features flip the same bits in both bitmaps, so these differ
 * in no more bits than the sets have unshared features.  Exact joins filter with it.
 */
#ifndef BAYESLSH_SKETCH_PARITY_H
#define BAYESLSH_SKETCH_PARITY_H

#include "sketch/family.h"

/* A bitmap of this many chunks, which must all be asked for at once. */
extern Family *parity_family(const Measure *measure, int chunks);

#endif
