/*
 * vector_store.c
 *		The store of dense vectors.
 *
 * Under cosine, lengths do not matter: every value's scale then has the size 1, so that the items
 * are ordered by their radius alone.
 */
#include "postgres.h"

#include "features/hash.h"
#include "sketch/asymmetric.h"
#include "sketch/simhash.h"
#include "store/store.h"
#include "types/vector.h"

/* A value's data. */
typedef struct Vector
{
	double size;
	double elements[FLEXIBLE_ARRAY_MEMBER]; /* or floats */
} Vector;

typedef struct VectorStore
{
	Store store;
	bool all_reals; /* else every vector is kept in double precision */
	size_t dimensions;
	Vector *last_read;
} VectorStore;

static bool
vector_read(Store *store, ValueKind kind, Datum datum, Value *value)
{
	VectorStore *self = (VectorStore *) store;
	Content content = vector_content(datum);
	size_t bytes = content.count * (self->all_reals ? sizeof(float) : sizeof(double));

	vector_check_dimensions(self->dimensions, content.count);
	if (self->dimensions == 0 && content.count > 0)
	{
		self->dimensions = content.count;
		self->last_read = store_alloc(store, sizeof(Vector) + bytes);
	}
	if (content.size == 0)
		return false;

	self->last_read->size = content.size;
	if (content.reals && !self->all_reals)
		for (size_t i = 0; i < content.count; i++)
			self->last_read->elements[i] = content.reals[i];
	else
		memcpy(self->last_read->elements,
			   content.reals ? (const void *) content.reals : content.doubles, bytes);
	*value = (Value){
		.data = self->last_read,
		.bytes = sizeof(Vector) + bytes,
		.count = content.count,
		.scale = {.size = store->measure->kind == MEASURE_COSINE ? 1 : content.size},
		.hash = feature_of_bytes(self->last_read->elements, bytes),
	};
	return true;
}

static void
vector_store_content(Store *store, const Value *value, Content *content)
{
	const Vector *vector = value->data;

	*content = (Content){.count = value->count, .size = vector->size};
	if (((VectorStore *) store)->all_reals)
		content->reals = (const float *) vector->elements;
	else
		content->doubles = vector->elements;
}

static double
vector_similarity(Store *store, const Value *first, const Value *second)
{
	const Vector *a = first->data;
	const Vector *b = second->data;
	double overlap = ((VectorStore *) store)->all_reals
						 ? simd->dot_reals((const float *) a->elements, (const float *) b->elements,
										   first->count)
						 : simd->dot_doubles(a->elements, b->elements, first->count);

	return store->measure->similarity(overlap, a->size, b->size);
}

static Family *
vector_family(Store *store, Scheme scheme, int32 seed)
{
	size_t dimensions = ((VectorStore *) store)->dimensions;
	bool is_product = store->measure->kind == MEASURE_INNER_PRODUCT;

	if (scheme == SCHEME_SIGN_ALSH && is_product)
		return sign_alsh_family(seed, dimensions, store->largest_size);
	if (scheme == SCHEME_L2_ALSH && is_product)
		return l2_alsh_family(seed, dimensions, store->largest_size);
	return centred_family(store->measure,
						  scheme == SCHEME_SRP ? gaussian_projector(seed)
											   : hadamard_projector(seed, dimensions),
						  store_find_centre(store, dimensions));
}

static const StoreMethods vector_methods = {
	.read = vector_read,
	.content = vector_store_content,
	.similarity = vector_similarity,
	.family = vector_family,
};

Store *
vector_store_create(const Measure *measure, bool all_reals)
{
	VectorStore *self = store_create(sizeof(VectorStore), &vector_methods, measure);

	self->store.form = "vectors";
	self->store.element_cost = all_reals ? 0.8 : 1.6;
	self->all_reals = all_reals;
	return &self->store;
}
