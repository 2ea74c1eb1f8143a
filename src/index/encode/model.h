/*
 * model.h
 *		Reading the values of an index, and learning from the first of them.
 */
#ifndef BAYESLSH_INDEX_ENCODE_MODEL_H
#define BAYESLSH_INDEX_ENCODE_MODEL_H

#include "index/storage/meta.h"
#include "sketch/centre.h"

/* A value that is not NULL, as the index's layout reads it. */
typedef struct Reading
{
	Content content;	/* its size is 0 if the value is empty */
	const void *sketch; /* if it is a stored one */
	bool has_negative_weight;
} Reading;

/* The reading lies in the value and in the current context. */
extern Reading reading_of(const Layout *layout, ValueKind kind, Datum value);

/* Is the value no vector, or one of the model's dimensions? */
extern bool model_takes_dimensions(const Meta *meta, const Reading *reading);

/* Raise an error unless the value can be compared with those that the model was learnt from. */
extern void model_check(Relation index, const Meta *meta, const Reading *reading);

/* Learn from a value that fits a model that is not complete, and copy the metapage afresh. */
extern void model_learn(Relation index, Meta *meta, const Reading *reading);

/* The centre of a complete model of vectors. */
extern Centre *model_centre(Relation index, const Model *model);

#endif
