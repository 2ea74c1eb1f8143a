/*
 * sketch_store.c
 *		The store of sketches that were made earlier.  A value's data is the sketch as it came.
 */
#include "postgres.h"

#include "common/hashfn.h"

#include "compat.h"
#include "join/store.h"
#include "sketch/minhash.h"
#include "sketch/stored.h"
#include "types/minhash.h"

typedef struct SketchStore
{
	Store store;
	Minhash *model; /* the first sketch, whose parameters all must share */
	uint32 *wide;
	uint8 *narrow;
} SketchStore;

static bool
sketch_read(Store *store, ValueKind kind, Datum datum, Value *value)
{
	SketchStore *self = (SketchStore *) store;
	Minhash *sketch = DatumGetMinhash(datum);

	if (!self->model)
	{
		self->model =
			memcpy(MemoryContextAlloc(store->context, VARSIZE(sketch)), sketch, VARSIZE(sketch));
		self->wide = MemoryContextAlloc(store->context, sketch->hashes * sizeof(uint32));
		self->narrow = MemoryContextAlloc(store->context, sketch->hashes);
	}
	minhash_check_comparable(self->model, sketch);

	/* An estimate does not depend on the sizes of the sets, so they must not filter pairs. */
	*value = (Value){
		.data = sketch,
		.bytes = VARSIZE(sketch),
		.count = sketch->hashes,
		.scale = {.size = 1},
		.hash = hash_bytes_extended((unsigned char *) sketch, (int) VARSIZE(sketch), 0),
	};
	return sketch->size > 0;
}

static bool
sketch_equal(Store *store, const Value *kept, const Value *read)
{
	return memcmp(kept->data, read->data, kept->bytes) == 0;
}

static void
sketch_content(Store *store, const Value *value, Content *content)
{
	SketchStore *self = (SketchStore *) store;
	const Minhash *sketch = value->data;

	for (int i = 0; i < sketch->hashes; i++)
		self->wide[i] = minhash_hash_at(sketch, i);

	/* Raw minima have no part that is spread evenly. */
	if (sketch->bits == 32)
		minhash_narrow(self->wide, sketch->seed, sketch->hashes, 8);
	for (int i = 0; i < sketch->hashes; i++)
		self->narrow[i] = (uint8) self->wide[i];
	*content = (Content){.count = sketch->hashes, .hashes = self->narrow};
}

static double
sketch_similarity(Store *store, const Value *first, const Value *second)
{
	return minhash_estimate(first->data, minhash_matches(first->data, second->data));
}

static Family *
sketch_family(Store *store)
{
	const Minhash *model = ((SketchStore *) store)->model;

	return stored_minhash_family(model->hashes, model->bits);
}

static Family *
sketch_bound(Store *store, int blocks)
{
	return stored_bound_family(sketch_family(store));
}

static const StoreMethods sketch_methods = {
	.read = sketch_read,
	.equal = sketch_equal,
	.content = sketch_content,
	.similarity = sketch_similarity,
	.family = sketch_family,
	.bound = sketch_bound,
};

Store *
sketch_store_create(void)
{
	Store *store = store_create(sizeof(SketchStore), &sketch_methods, &jaccard_measure);

	store->form = "sketches";
	store->estimates = true;
	store->element_cost = 0.3;
	return store;
}
