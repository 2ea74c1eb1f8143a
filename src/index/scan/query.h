/*
 * query.h
 *		What a scan key asks.
 */
#ifndef BAYESLSH_INDEX_SCAN_QUERY_H
#define BAYESLSH_INDEX_SCAN_QUERY_H

#include "access/skey.h"
#include "utils/relcache.h"

#include "index/layout.h"

typedef struct ScanQuery
{
	const Measure *measure;
	bool row_is_first; /* the indexed value is the measure's first: for containment, the part */
	bool is_null;	   /* the query or the threshold is NULL */
	Datum value;	   /* of the same ValueKind as the indexed values, and perhaps toasted */
	double threshold;  /* of a predicate, and valid; NaN for a distance */
	bool near_certain; /* without the index it would be exact, so the recall setting does not count
						*/
	bool recheck;	   /* the executor applies the exact predicate only if the scan asks it to */

	/* Under resemblance, the query is the intersection of an array of sets.  Else this is 0. */
	double union_size;
} ScanQuery;

/*
 * The similarity of a row that has this overlap with the query or, under resemblance, the most that
 * it can be.  It rises with the overlap.
 */
static inline double
query_similarity(const ScanQuery *query, double overlap, double query_size, double row_size)
{
	if (query->union_size > 0 && query->union_size > row_size + query_size - overlap)
		return overlap / query->union_size;
	return query->row_is_first ? query->measure->similarity(overlap, row_size, query_size)
							   : query->measure->similarity(overlap, query_size, row_size);
}

/* The probability with which a search may miss a row, at some value of bayeslsh.recall. */
extern double query_miss_probability(const ScanQuery *query, const Layout *layout, double recall);

/* These two may put the query in the current context. */

/* The query for a measure's other value, which is not NULL.  It has no threshold. */
extern ScanQuery query_of_value(const Measure *measure, bool row_is_first, Datum value);

/* Read an index condition. */
extern ScanQuery query_of_key(Relation index, const ScanKeyData *key);

#endif
