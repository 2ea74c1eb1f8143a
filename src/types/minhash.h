/*
 * minhash.h
 *		The minhash type: a stored sketch of a set.  doc/formats.md specifies its bytes.
 */
#ifndef BAYESLSH_TYPES_MINHASH_H
#define BAYESLSH_TYPES_MINHASH_H

#include "fmgr.h"

#include "features/measure.h"
#include "types/refusal.h"

#define MINHASH_VERSION 1
#define MINHASH_MAX_HASHES 16384

/* A sketch of this width holds the minima themselves; a narrower one holds hashes of them. */
#define MINHASH_RAW_BITS 32

/* A flag: the set had weights.  The sketch of the empty set never has it. */
#define MINHASH_WEIGHTED 0x01

/* These numbers are stored. */
typedef enum MinhashScheme
{
	MINHASH_INDEPENDENT = 1,
	MINHASH_ONE_PERMUTATION = 2,
	MINHASH_ROTATION = 3
} MinhashScheme;

typedef struct Minhash
{
	int32 vl_len_; /* varlena header; do not touch directly */
	uint8 version;
	uint8 scheme; /* a MinhashScheme */
	uint8 bits;	  /* width of each hash */
	uint8 flags;
	int32 hashes;
	int32 seed;
	double size; /* the set's feature count, or its total weight; 0 if it was empty */
	uint8 data[FLEXIBLE_ARRAY_MEMBER];
} Minhash;

#define PG_GETARG_MINHASH(n) DatumGetMinhash(PG_GETARG_DATUM(n))

/* Detoast a sketch, and refuse a format version that we do not know. */
extern Minhash *DatumGetMinhash(Datum datum);

/* Refuse a format that we cannot read. */
extern void minhash_check_format(int64 version, int flags, Refusal refusal);

/* Refuse a number that no scheme has. */
extern bool minhash_check_scheme(int scheme, Refusal refusal);

/* Refuse a length or a width that no sketch can have. */
extern bool minhash_check_shape(int64 hashes, int64 bits, Refusal refusal);

/* The scheme of this name.  Refuse a name that none has. */
extern MinhashScheme minhash_scheme_named(const char *name, Refusal refusal);

/* The name of a scheme, or NULL if no scheme has this number. */
extern const char *minhash_scheme_name(int scheme);

/* Allocate a sketch of a valid shape, with its size and its hashes zeroed. */
extern Minhash *minhash_allocate(MinhashScheme scheme, int hashes, int bits, int32 seed);

/* How many bytes the hashes fill. */
static inline size_t
minhash_data_size(const Minhash *sketch)
{
	return ((size_t) sketch->hashes * sketch->bits + 7) / 8;
}

/* Was the set weighted? */
static inline bool
minhash_is_weighted(const Minhash *sketch)
{
	return sketch->flags & MINHASH_WEIGHTED;
}

/* Do the hashes agree or differ independently of each other, however small the sets? */
static inline bool
minhash_is_independent(const Minhash *sketch)
{
	return sketch->scheme == MINHASH_INDEPENDENT;
}

/*
 * Raise an error that names the difference, unless the two can be compared.  The sketch of the
 * empty set goes with weighted and plain ones alike.
 */
extern void minhash_check_comparable(const Minhash *a, const Minhash *b);

/* One of the sketch's hashes. */
extern uint32 minhash_hash_at(const Minhash *sketch, int position);

/* Fill a new sketch with the low bits of these hashes. */
extern void minhash_store_hashes(Minhash *sketch, const uint32 *hashes);

/* Lower each of a sketch's raw minima to that of a comparable sketch. */
extern void minhash_lower_minima(Minhash *sketch, const Minhash *other);

/* The chance that two hashes agree although different features won them. */
extern double minhash_chance(const Minhash *sketch);

/* How many hashes two comparable sketches agree on; none if either set was empty. */
extern int minhash_matches(const Minhash *a, const Minhash *b);

/* The Jaccard similarity that this many agreements suggest, in [0, 1]. */
extern double minhash_estimate(const Minhash *sketch, int matches);

/* Raise an error unless the sketch can estimate the measure: a weighted one has no cosine. */
extern void minhash_check_measure(const Minhash *sketch, const Measure *measure);

/* The estimate that two comparable sketches give of such a measure. */
extern double minhash_score(const Measure *measure, const Minhash *a, const Minhash *b);

#endif
