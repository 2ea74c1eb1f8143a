/*
 * sketches.h
 *		The sketches of a join's items, each made only as far as it is needed.
 */
#ifndef BAYESLSH_JOIN_SKETCHES_H
#define BAYESLSH_JOIN_SKETCHES_H

#include "join/join.h"

typedef struct Sketches
{
	PairJoin *join;
	Family *family;
	Purpose purpose;
	int stride;			 /* the most chunks that an item can have */
	SketchChunk *chunks; /* by item */
	uint8 *ready;		 /* by item: how many of them are made */
	int all_ready;		 /* every item has at least so many */
	double items_made;
	void *allocation;
} Sketches;

extern Sketches *sketches_create(PairJoin *join, Family *family, Purpose purpose, int max_chunks);

/* The sketches that the join's items came with, which have so many chunks. */
extern Sketches *sketches_given(PairJoin *join, Family *family, int chunks);

extern void sketches_free(Sketches *sketches);

/* Make the first chunks of the listed items, or of both items of each pair. */
extern void sketches_make(Sketches *sketches, ItemList list, int chunks);
extern void sketches_make_for_pairs(Sketches *sketches, const Pair *pairs, size_t count,
									int chunks);

/* The chunks from first up to end, for a kernel. */
extern ChunkRun sketches_run(const Sketches *sketches, int first, int end);

#endif
