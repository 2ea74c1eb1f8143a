/*
 * query.h
 *		What a scan key asks.
 */
#ifndef BAYESLSH_INDEX_SCAN_QUERY_H
#define BAYESLSH_INDEX_SCAN_QUERY_H

#include "access/skey.h"
#include "utils/relcache.h"

#include "types/value.h"

typedef struct ScanQuery
{
	const Measure *measure;
	bool row_is_first; /* the indexed value is the measure's first: for containment, the part */
	bool is_null;	   /* the query or the threshold is NULL */
	Datum value;	   /* of the same ValueKind as the indexed values, and perhaps toasted */
	double threshold;  /* of a predicate, and valid; NaN for a distance */
	bool recheck;	   /* the executor applies the exact predicate only if the scan asks it to */

	/* Under resemblance, the query is the intersection of an array of sets.  Else these are 0. */
	Datum sets;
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

/* Read a predicate or an ORDER BY key.  The query may lie in the current context. */
extern ScanQuery query_of_key(Relation index, const ScanKeyData *key);

#endif
