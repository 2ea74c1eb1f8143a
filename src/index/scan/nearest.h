/*
 * nearest.h
 *		Proposing the rows of a filter in the order of their bounds, the best first.
 */
#ifndef BAYESLSH_INDEX_SCAN_NEAREST_H
#define BAYESLSH_INDEX_SCAN_NEAREST_H

#include "index/scan/filter.h"

typedef struct Nearest Nearest;

/* This takes the first look at every row, if the filter's meter allows it. */
extern Nearest *nearest_begin(ScanFilter *filter);

/* Get the best bound of the rows that have not been proposed.  Returns false if there are none. */
extern bool nearest_bound(const Nearest *nearest, double *bound);

/*
 * Propose the row that has that bound, or else tighten some bounds and return false.  Rows below
 * the floor are not wanted for now.
 */
extern bool nearest_step(Nearest *nearest, double floor, ItemPointer tid);

#endif
