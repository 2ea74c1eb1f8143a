/*
 * featureset.h
 *		The featureset type: a set of 64-bit features.  doc/formats.md specifies its bytes.
 */
#ifndef BAYESLSH_FEATURESET_H
#define BAYESLSH_FEATURESET_H

#include "fmgr.h"

#include "compat.h"
#include "features/list.h"

#define FEATURESET_VERSION 1

typedef struct FeatureSet
{
	int32 vl_len_; /* varlena header; do not touch directly */
	uint8 version;
	uint8 flags;   /* none is defined; one may announce an array that follows the features */
	uint16 unused; /* zero */
	int64 features[FLEXIBLE_ARRAY_MEMBER]; /* ascending, with no repeats */
} FeatureSet;

#define PG_GETARG_FEATURESET(n) DatumGetFeatureSet(PG_GETARG_DATUM(n))

/* Detoast a set, and refuse a format version that we do not know. */
extern FeatureSet *DatumGetFeatureSet(Datum datum);

/* Make a set of the features in a list, which is left empty and with no memory. */
extern FeatureSet *featureset_from_list(FeatureList *list);

/* How many features a set has. */
static inline size_t
featureset_count(const FeatureSet *set)
{
	return (VARSIZE(set) - offsetof(FeatureSet, features)) / sizeof(int64);
}

#endif
