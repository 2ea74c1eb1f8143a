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
#include "index/scan/meter.h"

/* The bound of a slot that holds no row, or a NULL. */
#define NO_SIMILARITY (-INFINITY)

/* What the hashes of one family say. */
typedef struct Evidence
{
	bool ready;
	Family *family; /* NULL if they say nothing about this query */
	IndexRow sketch;
	RateBounds *rates[2]; /* for the first chunk and for all */

	/* The bound by the matches in the first chunk, if those alone decide it. */
	bool has_first_table;
	float first_table[CHUNK_BITS + 1];
} Evidence;

typedef struct QueryBounds
{
	IndexState *state;
	ScanQuery query;
	double miss_probability; /* the chance that either of a row's two bounds is wrong */
	bool nulls_first;		 /* a NULL is bounded by infinity, and not by NO_SIMILARITY */
	bool can_read;			 /* the index reads values as the measure does */
	Reading reading;		 /* of the query, if so */
	RowKind query_kind;
	Evidence evidence[2]; /* for ROW_MAIN and ROW_FALLBACK */
	BitmapQuery *bitmap;  /* for ROW_BITMAP; NULL if bitmaps say nothing about this query */

	/* For ROW_RABITQ, once prepared. */
	QuantisedQuery *rabitq;
	float radius;
} QueryBounds;

/* Does the index read values as this measure does, and can its main family bound it? */
extern bool index_bounds(const Layout *layout, ValueKind kind, const Measure *measure);

/* This raises an error if the query cannot be compared with the indexed values. */
extern QueryBounds *query_bounds_create(IndexState *state, ScanQuery query, double recall);

/* The same, but return NULL if its dimensions are not those of the index. */
extern QueryBounds *query_bounds_try(IndexState *state, ScanQuery query, double recall);

/* Can the bounds tell any rows apart, other than empty ones? */
extern bool query_bounds_prune(const QueryBounds *bounds);

/* What the first look at a row costs.  The bounds must be prepared. */
extern double query_first_look_cost(const QueryBounds *bounds);

/* Can rows of a hashed kind be compared with the query's hashes? */
extern bool query_can_bound(const QueryBounds *bounds, RowKind kind);

/* The miss probability may be lowered until one of the functions below is called. */

/* Hash the query for every kind of row that the index has.  That can take long. */
extern void query_bounds_prepare(QueryBounds *bounds);

/*
 * The bound of each slot of a head, from its first chunk.  The upcoming head is only prefetched.
 * The head may be locked, since this uses only what has been prepared.
 */
extern void bound_head(const QueryBounds *bounds, const Head *head, const Head *upcoming,
					   float *upper);

/* The bound of a row that has a special code in a stripe's map.  The query must have a bitmap. */
extern double bound_by_code(const QueryBounds *bounds, SlotCode code);

/* The bound of one row, from its first chunk or from all.  This prepares what it needs. */
extern double bound_row(QueryBounds *bounds, const IndexRow *row, bool all_chunks);

#endif
