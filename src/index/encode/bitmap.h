/*
 * bitmap.h
 *		Bitmaps of small sets, which bound an overlap for certain.
 *
 * Each feature sets one bit in a row's first block and one in the rest of its sketch.  While most
 * bits stay clear, that tells rows apart far better than as many bits of MinHash.
 */
#ifndef BAYESLSH_INDEX_ENCODE_BITMAP_H
#define BAYESLSH_INDEX_ENCODE_BITMAP_H

#include "index/storage/segment.h"

/* Beyond this, the first block is so full that MinHash rules out more rows. */
#define SMALL_SET_FEATURES 112

/* The bitmaps of a query, which may be of any size. */
typedef struct SmallQuery SmallQuery;

/* Write a row's blocks.  Its radius is how many features found their first bit set already. */
extern void small_sketch(const Layout *layout, const Content *set, Row *row);

extern SmallQuery *small_query_create(const Layout *layout, const Content *set);

/* The most features that each slot of a head can share with the query, by its first block. */
extern void small_shared_all(const SmallQuery *query, const Head *head, const Head *upcoming,
							 float *restrict shared);

/* The same for one row, by its first block or by all. */
extern float small_shared(const SmallQuery *query, const Row *row, bool all_blocks);

#endif
