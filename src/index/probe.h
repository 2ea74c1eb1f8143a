/*
 * probe.h
 *		What a scan key asks.
 */
#ifndef BAYESLSH_PROBE_H
#define BAYESLSH_PROBE_H

#include "access/skey.h"
#include "utils/relcache.h"

#include "types/value.h"

typedef struct Probe
{
	const Measure *measure;
	bool row_is_first; /* the indexed value is the measure's first, which for containment is the
						  part */
	bool is_null;	   /* the query or the threshold is NULL */
	Datum query;	   /* of the same ValueKind as the indexed values, and perhaps toasted */
	double threshold;  /* of a test, and valid; NaN for a distance */
	bool recheck;	   /* the executor applies the exact test only if the scan asks it to */
} Probe;

/* Read a test or an ORDER BY key.  The query may lie in the current context. */
extern Probe probe_of_key(Relation index, const ScanKeyData *key);

#endif
