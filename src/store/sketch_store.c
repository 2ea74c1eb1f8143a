/*
 * sketch_store.c
 *		The stores of sketches that were made earlier.  A value's data is the sketch as it came.
 */
#include "postgres.h"

#include <math.h>

#include "compat.h"
#include "features/hash.h"
#include "sketch/minhash.h"
#include "sketch/one_permutation.h"
#include "sketch/stored.h"
#include "store/store.h"
#include "types/minhash.h"
#include "types/simhash.h"
#include "verify/table.h"

typedef struct SketchStore
{
	Store store;
	const void *model; /* the sketch whose parameters all must share */
	bool model_is_empty;
	Family *family;
	double *least_estimates; /* by the hashes that a pair is worth, where only that matters */
	uint32 *wide;
	uint8 *narrow;
} SketchStore;

/*
 * Make a value of a sketch.  The first that is not empty becomes the model, since an empty one goes
 * with sketches that do not go with each other.
 */
static bool
take(SketchStore *self, const void *sketch, uint32 hashes, double size, Value *value)
{
	MeasureKind kind = self->store.measure->kind;

	/* Where an estimate does not depend on the sizes, they must not filter pairs either. */
	bool ignores_size =
		kind == MEASURE_JACCARD || (kind == MEASURE_COSINE && self->store.measure->products);

	if (!self->model || (self->model_is_empty && size > 0))
	{
		self->model = memcpy(store_alloc(&self->store, VARSIZE(sketch)), sketch, VARSIZE(sketch));
		self->model_is_empty = size == 0;
	}
	if (size > 0)
		self->store.smallest_set = fmin(self->store.smallest_set, size);
	*value = (Value){
		.data = sketch,
		.bytes = VARSIZE(sketch),
		.count = hashes,
		.scale = {.size = ignores_size ? 1 : size},
		.hash = feature_of_bytes(sketch, VARSIZE(sketch)),
	};
	return size > 0;
}

/* The estimate that a pair at the threshold reaches, if its sketches are worth this many hashes. */
static double
quantile_estimate(const Family *family, int hashes, Scale first, Scale second, double threshold,
				  double probability)
{
	double chance = family_chance(family, family->random_bits);
	double agreement = family_agreement(family, family->collision(family, threshold, first, second),
										family->random_bits);

	/* Half a match less, so that rounding cannot decide. */
	double rate = (binomial_cut(hashes, agreement, probability) - 0.5) / hashes;

	if (rate <= chance)
		return -INFINITY;
	return fmin(threshold,
				family->similarity(family, (rate - chance) / (1 - chance), first, second));
}

static double
sketch_least_estimate(Store *store, const Value *first, const Value *second, double threshold,
					  double probability)
{
	SketchStore *self = (SketchStore *) store;
	const Family *family = self->family;
	Scale any = {.size = 1};
	int hashes = store->least_worth;

	if (store->correlated && first)
		hashes =
			one_permutation_worth(family->hashes, fmax(((const Minhash *) first->data)->size,
													   ((const Minhash *) second->data)->size));
	if (family->scale_matters)
		return first ? quantile_estimate(family, hashes, first->scale, second->scale, threshold,
										 probability)
					 : -INFINITY;

	/* The cut rises with the hashes only on the whole, so the least is sought among them all. */
	if (!first)
	{
		double least = threshold;

		for (; hashes <= family->hashes; hashes++)
		{
			host_check_interrupts();
			self->least_estimates[hashes] =
				quantile_estimate(family, hashes, any, any, threshold, probability);
			least = fmin(least, self->least_estimates[hashes]);
		}
		return least;
	}
	return self->least_estimates[hashes];
}

/* Note the family, which least_estimate() needs. */
static Family *
keep_family(SketchStore *self, Family *family)
{
	self->least_estimates = palloc((family->hashes + 1) * sizeof(double));
	self->store.least_worth = self->store.correlated
								  ? one_permutation_worth(family->hashes, self->store.smallest_set)
								  : family->hashes;
	return self->family = family;
}

static Family *
sketch_bound(Store *store, int chunks)
{
	return stored_bound_family(((SketchStore *) store)->family);
}

static bool
minhash_read(Store *store, ValueKind kind, Datum datum, Value *value)
{
	SketchStore *self = (SketchStore *) store;
	const Minhash *sketch = DatumGetMinhash(datum);

	minhash_check_measure(sketch, store->measure);
	if (self->model)
		minhash_check_comparable(self->model, sketch);
	store->correlated = !minhash_is_independent(sketch);
	return take(self, sketch, sketch->hashes, sketch->size, value);
}

static void
minhash_content(Store *store, const Value *value, Content *content)
{
	SketchStore *self = (SketchStore *) store;
	const Minhash *sketch = value->data;

	for (int i = 0; i < sketch->hashes; i++)
		self->wide[i] = minhash_hash_at(sketch, i);

	/* Raw minima have no part that is spread evenly. */
	if (sketch->bits == MINHASH_RAW_BITS)
		minhash_narrow(self->wide, sketch->seed, sketch->hashes, 8);
	for (int i = 0; i < sketch->hashes; i++)
		self->narrow[i] = (uint8) self->wide[i];
	*content = (Content){.count = sketch->hashes, .hashes = self->narrow};
}

static double
minhash_store_similarity(Store *store, const Value *first, const Value *second)
{
	return minhash_score(store->measure, first->data, second->data);
}

static Family *
minhash_store_family(Store *store, Scheme scheme, int32 seed)
{
	SketchStore *self = (SketchStore *) store;
	const Minhash *model = self->model;

	self->wide = palloc(model->hashes * sizeof(uint32));
	self->narrow = palloc(model->hashes);
	return keep_family(self, stored_minhash_family(store->measure, model->hashes, model->bits));
}

static bool
simhash_read(Store *store, ValueKind kind, Datum datum, Value *value)
{
	SketchStore *self = (SketchStore *) store;
	const Simhash *sketch = DatumGetSimhash(datum);

	if (self->model)
		simhash_check_comparable(self->model, sketch);
	return take(self, sketch, sketch->bits, sketch->size, value);
}

static void
simhash_content(Store *store, const Value *value, Content *content)
{
	*content = (Content){.count = value->count, .hashes = ((const Simhash *) value->data)->data};
}

static double
simhash_store_similarity(Store *store, const Value *first, const Value *second)
{
	return simhash_score(store->measure, first->data, second->data);
}

static Family *
simhash_store_family(Store *store, Scheme scheme, int32 seed)
{
	SketchStore *self = (SketchStore *) store;

	return keep_family(
		self, stored_simhash_family(store->measure, ((const Simhash *) self->model)->bits));
}

static Store *
sketch_store_create(const StoreMethods *methods, const Measure *measure, double hash_cost)
{
	SketchStore *self = store_create(sizeof(SketchStore), methods, measure);

	self->store.form = "sketches";
	self->store.element_cost = hash_cost;
	return &self->store;
}

Store *
minhash_store_create(const Measure *measure)
{
	static const StoreMethods methods = {
		.read = minhash_read,
		.content = minhash_content,
		.similarity = minhash_store_similarity,
		.least_estimate = sketch_least_estimate,
		.family = minhash_store_family,
		.bound = sketch_bound,
	};

	return sketch_store_create(&methods, measure_on_plain_sets(measure), 0.3);
}

Store *
simhash_store_create(const Measure *measure)
{
	static const StoreMethods methods = {
		.read = simhash_read,
		.content = simhash_content,
		.similarity = simhash_store_similarity,
		.least_estimate = sketch_least_estimate,
		.family = simhash_store_family,
		.bound = sketch_bound,
	};

	return sketch_store_create(&methods, measure, 0.05);
}
