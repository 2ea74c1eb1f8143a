/*
 * costs.h
 *		The constants that plans are made with.
 *
 * Costs are nanoseconds on one core of a 2 GHz Skylake server.  Only their ratios matter.  They are
 * fixed, not measured at run time, so that a join has the same plan, and so the same result, on
 * every machine.  A hash family and a store state their own costs.
 */
#ifndef BAYESLSH_EXEC_COSTS_H
#define BAYESLSH_EXEC_COSTS_H

/* The sample has about this many pairs for each item, which costs a tenth of reading them. */
#define SAMPLE_PAIRS_PER_ITEM 1.0

/* One pair and chunk in a tile, with hashes of four bits and of one. */
#define COST_TILE_WIDE 0.19
#define COST_TILE_NARROW 0.42

/* One item and chunk, to be laid in a tile and to probe one. */
#define COST_TILE_ITEM 100.0

/* To hand on a candidate, and to compare one of its chunks. */
#define COST_CANDIDATE 10.0
#define COST_LOOK 18.0

/* To build a verifier for one class of pairs, for each look. */
#define COST_CALIBRATE 150000.0

/* To fetch two values for the exact check; more when successive pairs share neither. */
#define COST_CHECK 60.0
#define COST_CHECK_SCATTERED_FACTOR 2.5

/* One item in one band, and one chunk of a pair that shares a bucket. */
#define COST_BAND_ITEM 35.0
#define COST_BAND_PAIR 7.0

/* To find out whether a pair was seen before, and the bytes that remembering it takes. */
#define COST_REPEAT 40.0
#define REPEAT_BYTES 20.0

/* To load a value from the spool, and each of its elements; and to spill and sort a survivor. */
#define COST_LOAD 400.0
#define COST_LOAD_ELEMENT 30.0
#define COST_SURVIVOR 100.0

/* To read a byte of hashes in each band, once they take more than this part of the memory. */
#define COST_SPILLED_BYTE 0.6
#define SIGNATURES_MEMORY_SHARE 0.6

/* To order one feature of an item by rarity, and to visit one posting. */
#define COST_PREFIX_FEATURE 30.0
#define COST_PREFIX_POSTING 25.0

/* In a search for best matches: one posting, one pair's first look, and the chunks of a sketch. */
#define COST_SEARCH_POSTING 3.0
#define COST_SEARCH_PAIR 6.0
#define SEARCH_CHUNKS 8

/* To add one bit column of 512 rows, and to put one element into the inverted lists. */
#define COST_SEARCH_COLUMN 5.0
#define COST_LIST_ELEMENT 25.0

/* Below this many pairs for each item, a bucket is not worth a tile. */
#define TILE_MIN_PAIRS_PER_ITEM 8

/*
 * The most common values are joined exactly: up to MCV_MAX_ITEMS, each with at least MCV_MIN_ROWS.
 */
#define MCV_MIN_ROWS 8
#define MCV_MAX_ITEMS 256

#endif
