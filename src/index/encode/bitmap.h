/*
 * bitmap.h
 *		Bitmaps of small sets, which bound an overlap for certain.
 *
 * Each feature sets one bit in a row's first chunk and one in the rest of its sketch.  While most
 * bits stay clear, that tells rows apart far better than as many bits of MinHash.
 */
#ifndef BAYESLSH_INDEX_ENCODE_BITMAP_H
#define BAYESLSH_INDEX_ENCODE_BITMAP_H

#include "index/storage/segment.h"

/* Beyond this, the first chunk is so full that MinHash rules out more rows. */
#define BITMAP_MAX_FEATURES 112

/* The bitmaps of a query, which may be of any size. */
typedef struct BitmapQuery BitmapQuery;

/* Write a row's chunks.  Its radius is how many features found their first bit set already. */
extern void bitmap_encode(const Layout *layout, const Content *set, IndexRow *row);

extern BitmapQuery *bitmap_query_create(const Layout *layout, const Content *set);

/* The most features that each slot of a head can share with the query, by its first chunk. */
extern void bitmap_overlaps(const BitmapQuery *query, const Head *head, const Head *upcoming,
							float *restrict shared);

/* The same for one row, by its first chunk or by all. */
extern float bitmap_overlap(const BitmapQuery *query, const IndexRow *row, bool all_chunks);

#endif
