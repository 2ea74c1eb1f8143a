/*
 * kernel_store.c
 *		The store of values that are compared by a kernel: K-BayesLSH.
 *
 * A normalised kernel is the dot product of unit vectors that we cannot see.  A model gives each
 * one's projection y onto the span of its landmarks, and the length r of the rest, so that
 *
 *		k(a, b) <= y_a . y_b + r_a r_b
 *
 * The right side is the cosine of the unit vectors (y, r), which we call points.  They are ANyLSH's
 * embedding with a single slot for all residuals.  Every pair that reaches a threshold under the
 * kernel thus reaches it as points, however poor the model is, and points are hashed as any vectors
 * are.  Their cosine then rules out most survivors before the kernel itself is called.
 *
 * RBF has a shorter way, in ../sketch/rbf.c, which it takes unless a scheme is named.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "compat.h"
#include "kernel/kernel.h"
#include "sketch/rbf.h"
#include "sketch/simhash.h"
#include "store/store.h"

/* Dot products are fastest over a multiple of this many dimensions. */
#define COORDINATE_STEP 32

/* Nanoseconds that each of them adds to a ceiling. */
#define COST_COORDINATE 0.5

/* More than rounding takes from a ceiling, even if a kernel has only single precision. */
#define CEILING_SLACK 1e-4

/* A kernel that exceeds its ceiling by this much is plainly not what the model says. */
#define PLAIN_EXCESS 1e-3

/* A value's data is its point, which is zero until it is embedded, and then a KernelValue. */
typedef struct KernelStore
{
	Store store;
	Measure measure; /* cosine, under another name */
	const KernelModel *model;
	Kernel *kernel;
	size_t coordinates; /* of y, padded with zeros; r follows them */
	size_t point_bytes;
	bool by_distance; /* hashed by rbf_family(), with no points */
} KernelStore;

static inline const KernelValue *
original(const KernelStore *self, const Value *value)
{
	return (const KernelValue *) ((const char *) value->data + self->point_bytes);
}

static void
kernel_store_expect(Store *store, Oid type)
{
	Kernel *kernel = ((KernelStore *) store)->kernel;

	kernel_expect_type(kernel, type);
	store->parallel_unsafe |= !kernel_is_parallel_safe(kernel);
}

static bool
kernel_store_read(Store *store, ValueKind kind, Datum datum, Value *value)
{
	KernelStore *self = (KernelStore *) store;
	const KernelValue *read = kernel_read(self->kernel, datum);
	char *data;

	if (read->norm == 0)
		return false;
	data = host_alloc(self->point_bytes + read->bytes);
	memset(data, 0, self->point_bytes);
	memcpy(data + self->point_bytes, read, read->bytes);
	*value = (Value){
		.data = data,
		.bytes = self->point_bytes + read->bytes,
		.count = self->coordinates + 1,
		.scale = {.size = 1},
		.hash = read->hash,
	};
	return true;
}

static bool
kernel_store_prepare(Store *store, double pairs, double recall)
{
	KernelStore *self = (KernelStore *) store;
	const KernelModel *model = self->model;
	double values = store->stats ? store->stats->count : store->count;
	bool embedding_pays = Min(pairs, values * (values - 1) / 2) > values * model->landmarks;

	/* Nothing proves that a user's function obeys the bound, so an exact join does not use it. */
	bool may_embed = recall < 1 || model->kind != KERNEL_FUNCTION;

	self->by_distance = model->kind == KERNEL_RBF && recall < 1 && settings.scheme == SCHEME_AUTO;
	store->embedded = !self->by_distance && may_embed && embedding_pays;
	store->element_cost = store->embedded
							  ? COST_COORDINATE
							  : kernel_cost(self->kernel) / (double) (self->coordinates + 1);
	return store->embedded || self->by_distance;
}

static void
kernel_store_embed(Store *store, Value *value)
{
	KernelStore *self = (KernelStore *) store;
	float *point = unconstify(void *, value->data);
	Embedding embedding = {.coordinates = point};

	kernel_embed(self->kernel, original(self, value), &embedding);
	point[self->coordinates] = embedding.residual;
}

static double
kernel_store_ceiling(Store *store, const Value *first, const Value *second)
{
	size_t coordinates = ((KernelStore *) store)->coordinates;
	const float *a = first->data;
	const float *b = second->data;

	return simd->dot_reals(a, b, coordinates) + a[coordinates] * b[coordinates] + CEILING_SLACK;
}

static void
kernel_store_content(Store *store, const Value *value, Content *content)
{
	KernelStore *self = (KernelStore *) store;
	const KernelValue *vector = original(self, value);

	*content = self->by_distance
				   ? (Content){.count = vector->dimensions, .reals = (const float *) vector->data}
				   : (Content){.count = value->count, .reals = value->data};
	content->size = simd->dot_reals(content->reals, content->reals, content->count);
}

/* Pairs like this one would be lost in silence, so raise an error if its bound has failed. */
static void
check_ceiling(KernelStore *self, double similarity, double ceiling)
{
	if (similarity > ceiling + PLAIN_EXCESS)
		kernel_report_indefinite(
			self->kernel,
			psprintf("Two values have the similarity %.3f, but their similarities to the "
					 "landmarks allow at most %.3f.",
					 similarity, ceiling));
}

static double
kernel_store_similarity(Store *store, const Value *first, const Value *second)
{
	KernelStore *self = (KernelStore *) store;
	double similarity =
		kernel_similarity(self->kernel, original(self, first), original(self, second));

	if (store->embedded && self->model->kind == KERNEL_FUNCTION)
		check_ceiling(self, similarity, kernel_store_ceiling(store, first, second));
	return similarity;
}

/* The family for RBF's own vectors.  This gives each its radius. */
static Family *
family_by_distance(KernelStore *self, Projector *projector)
{
	Store *store = &self->store;
	const KernelModel *model = self->model;
	Landmarks landmarks = {(const float *) kernelmodel_landmarks(model), model->landmarks,
						   model->dimensions};
	Family *family = rbf_family(store->measure, projector, model->gamma, landmarks);
	Content content;

	for (uint32 i = 0; i < store->count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		kernel_store_content(store, &store->values[i], &content);
		store->values[i].scale.radius = rbf_radius(family, &content);
	}
	return family;
}

static Family *
kernel_store_family(Store *store, Scheme scheme, int32 seed)
{
	KernelStore *self = (KernelStore *) store;
	size_t dimensions = self->by_distance ? self->model->dimensions : self->coordinates + 1;
	Projector *projector =
		scheme == SCHEME_SRP ? gaussian_projector(seed) : hadamard_projector(seed, dimensions);

	if (self->by_distance)
		return family_by_distance(self, projector);

	/* Without points nothing is hashed, but the planner still asks a family for its rates. */
	if (!store->embedded)
		return simhash_family(store->measure, projector);
	return centred_family(store->measure, projector, store_find_centre(store, dimensions));
}

static const StoreMethods kernel_methods = {
	.expect = kernel_store_expect,
	.read = kernel_store_read,
	.content = kernel_store_content,
	.similarity = kernel_store_similarity,
	.prepare = kernel_store_prepare,
	.embed = kernel_store_embed,
	.ceiling = kernel_store_ceiling,
	.family = kernel_store_family,
};

/*
 * KLSH stretches a projection to length 1, and so forgets r.  Its basis is orthonormal all the
 * same, so a join takes the basis and keeps the lengths.
 */
static const KernelModel *
with_residuals(const KernelModel *model)
{
	KernelModel *copy;

	if (model->method == KERNEL_ANYLSH)
		return model;
	copy = memcpy(palloc(VARSIZE(model)), model, VARSIZE(model));
	copy->method = KERNEL_ANYLSH;
	kernelmodel_seal(copy);
	return copy;
}

Store *
kernel_store_create(const KernelModel *model)
{
	KernelStore *self = store_create(sizeof(KernelStore), &kernel_methods, NULL);

	self->measure = cosine_measure;
	self->measure.name = "kernel similarity";
	self->store.measure = &self->measure;
	self->store.form = "kernel values";
	self->model = with_residuals(model);
	self->kernel = kernel_open(self->model);
	self->coordinates = TYPEALIGN(COORDINATE_STEP, model->rank);
	self->point_bytes = MAXALIGN((self->coordinates + 1) * sizeof(float));
	return &self->store;
}
