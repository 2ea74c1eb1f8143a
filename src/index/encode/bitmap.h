/*
 * bitmap.h
 *		Bitmaps of small sets, which bound an overlap for certain.
 *
 * Each feature sets one bit in a row's first chunk, and up to three in the rest of its sketch.
 * While most bits stay clear, that tells rows apart far better than as many bits of MinHash.
 */
#ifndef BAYESLSH_INDEX_ENCODE_BITMAP_H
#define BAYESLSH_INDEX_ENCODE_BITMAP_H

#include "index/storage/stripe.h"

/*
 * Beyond this, the first chunk is so full that MinHash rules out more rows, unless there are
 * stripes.
 */
static inline int
bitmap_most_features(const Meta *meta)
{
	return meta->version == FIRST_VERSION ? 112 : MAX_COUNTED_SIZE;
}

/* The bitmaps of a query, which may be of any size. */
typedef struct BitmapQuery BitmapQuery;

/* Write a row's chunks.  Its radius is how many features found their first bit set already. */
extern void bitmap_encode(const Meta *meta, const Content *set, IndexRow *row);

/* Set a row's bit in the columns of a stripe. */
extern void bitmap_add_to_columns(const Layout *layout, const IndexRow *row, uint64 *words,
								  int number);

/* The column of a feature. */
extern uint32 bitmap_column(const Meta *meta, int64 feature);

/* The code for a slot in a stripe's map. */
extern SlotCode bitmap_slot_code(RowKind kind, float size);

extern BitmapQuery *bitmap_query_create(const Meta *meta, const Content *set);

/* The most features that each slot of a head can share with the query, by its first chunk. */
extern void bitmap_overlaps(const BitmapQuery *query, const Head *head, const Head *upcoming,
							float *restrict shared);

/* The same for one row, by its first chunk or by all. */
extern float bitmap_overlap(const BitmapQuery *query, const IndexRow *row, bool all_chunks);

#endif
