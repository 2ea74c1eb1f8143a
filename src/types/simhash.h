/*
 * simhash.h
 *		The simhash type: a stored sketch of a direction.  doc/formats.md specifies its bytes.
 */
#ifndef BAYESLSH_TYPES_SIMHASH_H
#define BAYESLSH_TYPES_SIMHASH_H

#include "fmgr.h"

#include "features/measure.h"
#include "types/refusal.h"

#define SIMHASH_VERSION 1

/* These numbers are stored. */
typedef enum SimhashScheme
{
	SIMHASH_SRP = 1,
	SIMHASH_SUPERBIT = 2,
	SIMHASH_ANYLSH = 3,
	SIMHASH_KLSH = 4
} SimhashScheme;

typedef struct Simhash
{
	int32 vl_len_; /* varlena header; do not touch directly */
	uint8 version;
	uint8 scheme;	   /* a SimhashScheme */
	uint16 flags;	   /* none is defined */
	uint16 bits;	   /* 1 to SIMHASH_MAX_BITS */
	uint16 dimensions; /* 0 for a set, an empty array, or with a model */
	int32 seed;
	uint64 model; /* the fingerprint of a kernel model, or 0 */
	double size;  /* the sum of the squares; 0 for a zero vector or an empty set */
	uint8 data[FLEXIBLE_ARRAY_MEMBER];
} Simhash;

/* What a sketch is made with, in numbers wide enough for any input. */
typedef struct SimhashShape
{
	int scheme;
	int64 bits;
	int64 dimensions;
	int32 seed;
} SimhashShape;

#define PG_GETARG_SIMHASH(n) DatumGetSimhash(PG_GETARG_DATUM(n))

/* Detoast a sketch, and refuse a format version that we do not know. */
extern Simhash *DatumGetSimhash(Datum datum);

/* Refuse a format that we cannot read. */
extern void simhash_check_format(int64 version, int flags, Refusal refusal);

/* The scheme of this name.  Refuse a name that none has. */
extern SimhashScheme simhash_scheme_named(const char *name, Refusal refusal);

/* The name of a scheme, or NULL if no scheme has this number. */
extern const char *simhash_scheme_name(int scheme);

/* Allocate a zeroed sketch.  Refuse a shape that none can have. */
extern Simhash *simhash_allocate(SimhashShape shape, Refusal refusal);

/* Does this scheme hash through a kernel model?  A sketch's size is then 1 or 0. */
static inline bool
simhash_scheme_has_model(int scheme)
{
	return scheme == SIMHASH_ANYLSH || scheme == SIMHASH_KLSH;
}

/* How many bytes the bits fill. */
static inline size_t
simhash_data_size(const Simhash *sketch)
{
	return (sketch->bits + 7) / 8;
}

/*
 * Raise an error that names the difference, unless the two can be compared.  The sketch of an empty
 * array or set goes with any dimensions.
 */
extern void simhash_check_comparable(const Simhash *a, const Simhash *b);

/* How many bits two comparable sketches agree on; none if either size is 0. */
extern int simhash_matches(const Simhash *a, const Simhash *b);

/* Raise an error unless the measure is cosine or inner product. */
extern void simhash_check_measure(const Measure *measure);

/* The estimate that two comparable sketches give of such a measure. */
extern double simhash_score(const Measure *measure, const Simhash *a, const Simhash *b);

#endif
