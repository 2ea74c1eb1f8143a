/*
 * state.h
 *		From a value to its sketch and its directory keys.
 *
 * The families' measure is the inner product, so that their similarity() is an overlap, from which
 * any measure follows.  A query is always their first value, and a row their second.
 */
#ifndef BAYESLSH_INDEX_ENCODE_STATE_H
#define BAYESLSH_INDEX_ENCODE_STATE_H

#include "index/encode/model.h"
#include "index/storage/segment.h"
#include "sketch/projector.h"

/* A key has this many bits. */
#define KEY_BITS (64 - SLOT_BITS)

/* The key under which a directory of bands lists the opaque rows. */
#define OPAQUE_KEY 0

typedef struct Keys
{
	uint32 *keys;
	size_t count;
} Keys;

typedef struct Hasher
{
	Relation index;
	ValueKind kind;
	Meta meta; /* as of the last refresh */
	MemoryContext context;

	/* Each is made when it is first needed. */
	Family *main;
	Family *spare;
	Projector *projector;
	Centre *centre;
	Quantiser *quantiser;
} Hasher;

/* A hasher that lives in the current context. */
extern Hasher *hasher_create(Relation index);

/* The family of a hashed kind, or NULL if the model is not ready for such rows. */
extern Family *hasher_family(Hasher *hasher, RowKind kind);

/* For ROW_ROUNDED.  The model must be complete. */
extern Quantiser *hasher_quantiser(Hasher *hasher);

/* What kind of row a value makes. */
extern RowKind hasher_row_kind(Hasher *hasher, const Reading *reading);

/* Hash a value as a kind of row whose family is ready and can read it.  The TID is left alone. */
extern void hasher_sketch(Hasher *hasher, const Reading *reading, RowKind kind, Row *row);

/* Its keys as such a row, in the current context: those of the first bands, or of its features. */
extern Keys hasher_keys(Hasher *hasher, const Reading *reading, RowKind kind, int bands);

/* Do all that for a new row, having learnt from it. */
extern Keys hasher_new_row(Hasher *hasher, Datum value, bool is_null, ItemPointer tid, Row *row);

#endif
