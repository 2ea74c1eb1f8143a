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

/* What a backend needs to encode the values of one index. */
typedef struct IndexState
{
	Relation index;
	ValueKind kind;
	Meta meta; /* as of the last refresh */
	MemoryContext context;

	/* Each is made when it is first needed. */
	Family *main;
	Family *fallback;
	Projector *projector;
	Centre *centre;
	Quantiser *quantiser;
} IndexState;

/* An index state that lives in the current context. */
extern IndexState *index_state_create(Relation index);

/* The family of a hashed kind, or NULL if the model is not ready for such rows. */
extern Family *index_state_family(IndexState *state, RowKind kind);

/* For ROW_RABITQ.  The model must be complete. */
extern Quantiser *index_state_quantiser(IndexState *state);

/* What kind of row a value makes. */
extern RowKind encode_row_kind(IndexState *state, const Reading *reading);

/* Hash a value as a kind of row whose family is ready and can read it.  The TID is left alone. */
extern void encode_sketch(IndexState *state, const Reading *reading, RowKind kind, IndexRow *row);

/* Its keys as such a row, in the current context: those of the first bands, or of its features. */
extern Keys encode_keys(IndexState *state, const Reading *reading, RowKind kind, int bands);

/* Do all that for a new row, having learnt from it. */
extern Keys encode_new_row(IndexState *state, Datum value, bool is_null, ItemPointer tid,
						   IndexRow *row);

#endif
