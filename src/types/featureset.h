/*
 * featureset.h
 *		The featureset type: a set of 64-bit features, perhaps with weights.
 *
 * doc/formats.md specifies its bytes.
 */
#ifndef BAYESLSH_TYPES_FEATURESET_H
#define BAYESLSH_TYPES_FEATURESET_H

#include "fmgr.h"

#include "features/weights.h"
#include "types/refusal.h"

#define FEATURESET_VERSION 1

/* A flag: a float8 for each feature follows the features.  The empty set never has it. */
#define FEATURESET_WEIGHTED 0x01

typedef struct FeatureSet
{
	int32 vl_len_; /* varlena header; do not touch directly */
	uint8 version;
	uint8 flags;
	uint16 unused;						   /* zero */
	int64 features[FLEXIBLE_ARRAY_MEMBER]; /* ascending, with no repeats */
} FeatureSet;

#define PG_GETARG_FEATURESET(n) DatumGetFeatureSet(PG_GETARG_DATUM(n))

/* Detoast a set, and refuse a format version that we do not know. */
extern FeatureSet *DatumGetFeatureSet(Datum datum);

/* Make a set of a list, weighted unless its weights are NULL.  The list's memory is given back. */
extern FeatureSet *featureset_from_list(WeightedList *found);

/* Refuse a weight that is not finite. */
extern bool featureset_check_weight(double weight, Refusal refusal);

/* How many features a set has. */
static inline size_t
featureset_count(const FeatureSet *set)
{
	size_t words = (VARSIZE(set) - offsetof(FeatureSet, features)) / sizeof(int64);

	return set->flags & FEATURESET_WEIGHTED ? words / 2 : words;
}

/* The weights, which are finite and not zero but may be negative.  NULL for a plain set. */
static inline const double *
featureset_weights(const FeatureSet *set)
{
	if (!(set->flags & FEATURESET_WEIGHTED))
		return NULL;
	return (const double *) (set->features + featureset_count(set));
}

/* A set as a measure reads it.  This raises the errors of weights_size(). */
extern Content featureset_content(const FeatureSet *set, const Measure *measure);

#endif
