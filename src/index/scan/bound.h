/*
 * bound.h
 *		For one query, the similarity that a row exceeds only with a given, small probability.
 */
#ifndef BAYESLSH_INDEX_SCAN_BOUND_H
#define BAYESLSH_INDEX_SCAN_BOUND_H

#include <math.h>

#include "index/encode/bitmap.h"
#include "index/encode/state.h"
#include "index/scan/query.h"
#include "index/scan/rates.h"

/* The bound of a slot that holds no row, or a NULL. */
#define NO_SIMILARITY (-INFINITY)

/* What the hashes of one family say. */
typedef struct Evidence
{
	bool ready;
	Family *family; /* NULL if they say nothing about this query */
	Row query;
	RateBounds *rates[2]; /* for the first block and for all */

	/* The bound by the matches in the first block, if those alone decide it. */
	bool has_first_table;
	float first_table[CHUNK_BITS + 1];
} Evidence;

typedef struct Bounder
{
	Hasher *hasher;
	Probe probe;
	double loss;	 /* the chance that either of a row's two bounds is wrong */
	bool can_read;	 /* the index reads values as the measure does */
	Reading reading; /* of the query, if so */
	RowKind query_kind;
	Evidence evidence[2]; /* for ROW_MAIN and ROW_SPARE */
	SmallQuery *small;	  /* for ROW_SMALL; NULL if bitmaps say nothing about this query */

	/* For ROW_ROUNDED, once prepared. */
	QuantisedQuery *rounded;
	float radius;
} Bounder;

/* The chance with which a scan may miss a row. */
extern double scan_loss(void);

/* Does the index read values as this measure does, and can its main family bound it? */
extern bool index_bounds(const Layout *layout, ValueKind kind, const Measure *measure);

/* This raises an error if the query cannot be compared with the indexed values. */
extern Bounder *bounder_create(Hasher *hasher, Probe probe);

/* Can rows of a hashed kind be compared with the query's hashes? */
extern bool bounder_can_use(const Bounder *bounder, RowKind kind);

/* Is the similarity of a row that is not NULL just 0, since it or the query is empty? */
extern bool bounder_knows_zero(const Bounder *bounder, RowKind kind);

/* Set the loss before calling any of the functions below. */

/* Hash the query for every kind of row that the index has.  That can take long. */
extern void bounder_prepare(Bounder *bounder);

/*
 * The bound of each slot of a head, from its first block.  The upcoming head is only prefetched.
 * The head may be locked, since this uses only what has been prepared.
 */
extern void bounder_first_all(const Bounder *bounder, const Head *head, const Head *upcoming,
							  float *bounds);

/* The bound of one row, from its first block or from all.  This prepares what it needs. */
extern double bounder_row(Bounder *bounder, const Row *row, bool all_blocks);

#endif
