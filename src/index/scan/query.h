/*
 * query.h
 *		What a scan key asks.
 */
#ifndef BAYESLSH_INDEX_SCAN_QUERY_H
#define BAYESLSH_INDEX_SCAN_QUERY_H

#include "access/skey.h"
#include "utils/relcache.h"

#include "types/value.h"

typedef struct Probe
{
	const Measure *measure;
	bool row_is_first; /* the indexed value is the measure's first: for containment, the part */
	bool is_null;	   /* the query or the threshold is NULL */
	Datum query;	   /* of the same ValueKind as the indexed values, and perhaps toasted */
	double threshold;  /* of a test, and valid; NaN for a distance */
	bool recheck;	   /* the executor applies the exact test only if the scan asks it to */

	/* Under resemblance, the query is the intersection of an array of sets.  Else these are 0. */
	Datum sets;
	double union_size;
} Probe;

/*
 * The similarity of a row that has this overlap with the query or, under resemblance, the most that
 * it can be.  It rises with the overlap.
 */
static inline double
probe_similarity(const Probe *probe, double overlap, double query_size, double row_size)
{
	if (probe->union_size > 0 && probe->union_size > row_size + query_size - overlap)
		return overlap / probe->union_size;
	return probe->row_is_first ? probe->measure->similarity(overlap, row_size, query_size)
							   : probe->measure->similarity(overlap, query_size, row_size);
}

/* Read a test or an ORDER BY key.  The query may lie in the current context. */
extern Probe probe_of_key(Relation index, const ScanKeyData *key);

#endif
