/*
 * set_store.h
 *		What the stores of sets offer beyond a Store.
 *
 * A set's data is the ids of its features, and then their weights if it has any.
 */
#ifndef BAYESLSH_STORE_SET_STORE_H
#define BAYESLSH_STORE_SET_STORE_H

#include "store/dictionary.h"
#include "store/store.h"

/* A feature that only one row has, and that no pair can share, has this ordinal. */
#define UNSHARED_ORDINAL 0

/* The features of a join, ordered from the rarest up. */
typedef struct FeatureOrder
{
	const uint32 *ordinals; /* by id */
	uint32 count;			/* every ordinal is less */
} FeatureOrder;

typedef struct SetStore
{
	Store store;
	Dictionary dictionary;
	FeatureList features; /* of the value that was last read or asked for */
	Scratch data;		  /* of the value that was last read */
	uint8 *marks;		  /* by id */
	size_t marks_capacity;
	Value marked;
	FeatureOrder feature_order;
} SetStore;

extern const StoreMethods set_methods;

/* For the store of weighted sets: allocate a struct of this size that begins with a SetStore. */
extern void *set_store_create_sized(size_t size, const StoreMethods *methods,
									const Measure *measure);

/* Likewise: make a value of the features just read, with room for weights if they are wanted. */
extern void set_store_take(SetStore *self, bool with_weights, Value *value);

/* Likewise: the content() of both. */
extern void set_store_content(Store *store, const Value *value, Content *content);

/*
 * Tell an empty store that its values will be hashed but not compared.  If all values of the input
 * are plain sets, they then need no dictionary, and their data is their features.
 */
extern void set_store_only_hash(Store *store, const ValueStats *stats);

/* The order, which is made on first use, or NULL if the store does not hold sets. */
extern const FeatureOrder *set_store_feature_order(Store *store);

static inline const uint32 *
set_ids(const Value *value)
{
	return value->data;
}

/* Where the weights of a set with count features begin. */
#define SET_WEIGHTS_OFFSET(count) MAXALIGN((count) * sizeof(uint32))

/* NULL for a plain set. */
static inline const double *
set_weights(const Value *value)
{
	if (value->bytes == value->count * sizeof(uint32))
		return NULL;
	return (const double *) ((const char *) value->data + SET_WEIGHTS_OFFSET(value->count));
}

#endif
