/*
 * minhash.h
 *		The minhash type: a stored sketch of a set.  doc/formats.md specifies its bytes.
 */
#ifndef BAYESLSH_TYPES_MINHASH_H
#define BAYESLSH_TYPES_MINHASH_H

#include "fmgr.h"

typedef struct Minhash
{
	int32 vl_len_; /* varlena header; do not touch directly */
	uint8 version;
	uint8 scheme;
	uint8 bits; /* width of each hash */
	uint8 flags;
	int32 hashes;
	int32 seed;
	double size; /* features in the sketched set; 0 if it was empty */
	uint8 data[FLEXIBLE_ARRAY_MEMBER];
} Minhash;

/* Detoast a sketch, and refuse a format version that we do not know. */
extern Minhash *DatumGetMinhash(Datum datum);

/* Raise an error that names the difference, unless the two can be compared. */
extern void minhash_check_comparable(const Minhash *a, const Minhash *b);

/* One of the sketch's hashes. */
extern uint32 minhash_hash_at(const Minhash *sketch, int position);

/* The chance that two hashes agree although different features won them. */
extern double minhash_chance(const Minhash *sketch);

/* How many hashes two comparable sketches agree on. */
extern int minhash_matches(const Minhash *a, const Minhash *b);

/* The Jaccard similarity that this many agreements suggest, in [0, 1]. */
extern double minhash_estimate(const Minhash *sketch, int matches);

#endif
