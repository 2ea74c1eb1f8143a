/*
 * sketches.h
 *		The sketches of a batch's items, each made only as far as it is needed.
 */
#ifndef BAYESLSH_JOIN_SKETCHES_H
#define BAYESLSH_JOIN_SKETCHES_H

#include "input/batch.h"

typedef struct Sketches
{
	Batch *batch; /* NULL if the chunks were given */
	Family *family;
	Purpose purpose;
	int stride;			 /* the most chunks that an item can have */
	SketchChunk *chunks; /* by item */
	uint8 *ready;		 /* by item: how many of them are made */
	int all_ready;		 /* the fewest that any item is known to have */
	double items_made;
	void *allocation;
} Sketches;

extern Sketches *sketches_create(Batch *batch, Family *family, Purpose purpose, int max_chunks);

/* Sketches that were made earlier.  given has this number of chunks for each item. */
extern Sketches *sketches_given(SketchChunk *given, Family *family, int chunks);

extern void sketches_free(Sketches *sketches);

/* Make the first chunks of the listed items, or of both items of each pair. */
extern void sketches_make(Sketches *sketches, ItemList list, int chunks);
extern void sketches_make_for_pairs(Sketches *sketches, const Pair *pairs, size_t count,
									int chunks);

/* The chunks from first up to end, for the SIMD routines. */
extern ChunkRun sketches_run(const Sketches *sketches, int first, int end);

#endif
