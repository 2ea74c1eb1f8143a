/*
 * nearest.h
 *		Returning the rows of a filter from the nearest to the furthest, with their exact distances.
 */
#ifndef BAYESLSH_INDEX_SCAN_NEAREST_H
#define BAYESLSH_INDEX_SCAN_NEAREST_H

#include "index/scan/filter.h"
#include "index/scan/rerank.h"

typedef struct Nearest Nearest;

/* This takes the first look at every row. */
extern Nearest *nearest_begin(ScanFilter *filter, Reranker *reranker);

/* The next row and its similarity, which is NO_SIMILARITY for a NULL.  False after the last. */
extern bool nearest_next(Nearest *nearest, ItemPointer tid, double *similarity);

#endif
