/*
 * differences.h
 *		A cheap and certain bound on the resemblance of sets that are all close to one of them.
 *
 * The differences of some sets from that first one are two bitmaps: of its features that any of
 * them lacks, and of the hashes of their other features.  Hashes that collide make the union look
 * smaller, which only raises the bound.
 */
#ifndef BAYESLSH_FUNCTIONS_GROUPS_DIFFERENCES_H
#define BAYESLSH_FUNCTIONS_GROUPS_DIFFERENCES_H

#include "features/content.h"

/* The words that the differences from this set take.  Those of the set itself are all zero. */
extern size_t differences_words(const Content *first);

/* Mark a set's differences in zeroed words.  Features must ascend. */
extern void differences_mark(const Content *first, const Content *set, uint64 *differences);

/* Write the differences of two lots of sets together, and return the most that they resemble. */
extern double differences_unite(const Content *first, const uint64 *a, const uint64 *b,
								uint64 *both);

#endif
