/*
 * set_store.c
 *		The store of plain sets.
 *
 * To intersect two sets, it marks the ids of one in an array and looks up the ids of the other.
 * The marks stay for the next pair, which usually has that set too.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "sketch/asymmetric.h"
#include "sketch/minhash.h"
#include "sketch/one_permutation.h"
#include "sketch/parity.h"
#include "sketch/simhash.h"
#include "store/set_store.h"

/* Set the marks of a value's ids. */
static void
write_marks(uint8 *marks, const Value *value, uint8 mark)
{
	const uint32 *ids = set_ids(value);
	const uint32 count = value->count;

	for (uint32 i = 0; i < count; i++)
		marks[ids[i]] = mark;
}

/* The features that a value shares with a kept one. */
static size_t
count_shared(SetStore *self, const Value *value, const Value *kept)
{
	if (self->marked.data != kept->data)
	{
		write_marks(self->marks, &self->marked, 0);
		write_marks(self->marks, kept, 1);
		self->marked = *kept;
	}
	return simd->count_marked(self->marks, set_ids(value), value->count);
}

/* Give every id a mark. */
static void
cover_ids(SetStore *self)
{
	size_t needed = (size_t) self->dictionary.room + MARKS_PADDING;

	if (self->marks_capacity >= needed)
		return;
	host_free(self->marks);
	self->marks =
		MemoryContextAllocExtended(self->store.context, needed, MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO);
	self->marks_capacity = needed;
	self->marked = (Value){0};
}

void
set_store_take(SetStore *self, bool with_weights, Value *value)
{
	size_t count = self->features.count;
	size_t bytes = SET_WEIGHTS_OFFSET(count) + (with_weights ? count * sizeof(double) : 0);
	uint32 *ids = scratch_of(&self->data, bytes);
	uint32 known = self->dictionary.count;

	/* Equal values are to have equal bytes, so clear any gap before the weights. */
	if (count % 2)
		ids[count] = 0;
	value->data = ids;
	value->count =
		dictionary_add_set(&self->dictionary, self->features.features, count, ids, &value->hash);
	value->bytes = with_weights ? bytes : value->count * sizeof(uint32);
	value->scale = (Scale){.size = value->count};
	self->store.bytes += (size_t) (self->dictionary.count - known) * DICTIONARY_FEATURE_BYTES;
}

static bool
set_read(Store *store, ValueKind kind, Datum datum, Value *value)
{
	SetStore *self = (SetStore *) store;

	self->features.count = 0;
	value_features(kind, datum, &self->features);
	set_store_take(self, false, value);
	return value->count > 0;
}

static bool
set_equal(Store *store, const Value *kept, const Value *read)
{
	SetStore *self = (SetStore *) store;

	cover_ids(self);
	return count_shared(self, read, kept) == kept->count;
}

static void
set_finish(Store *store)
{
	SetStore *self = (SetStore *) store;

	store->measure = measure_on_plain_sets(store->measure);
	dictionary_finish(&self->dictionary);
	cover_ids(self);
}

void
set_store_content(Store *store, const Value *value, Content *content)
{
	SetStore *self = (SetStore *) store;
	const int64 *by_id = self->dictionary.features;
	const uint32 *ids = set_ids(value);
	const uint32 count = value->count;

	/* The list has held this value before, so it has room. */
	int64 *features = self->features.features;

	for (uint32 i = 0; i < count; i++)
		features[i] = by_id[ids[i]];
	*content = (Content){.count = count,
						 .size = value->scale.size,
						 .features = features,
						 .weights = set_weights(value)};
}

static double
set_similarity(Store *store, const Value *first, const Value *second)
{
	SetStore *self = (SetStore *) store;
	size_t shared =
		store->holds_first ? count_shared(self, second, first) : count_shared(self, first, second);

	return store->measure->similarity((double) shared, first->scale.size, second->scale.size);
}

static Family *
set_family(Store *store, Scheme scheme, int32 seed)
{
	const Measure *measure = store->measure;
	bool has_angle = measure->kind == MEASURE_COSINE || measure->kind == MEASURE_INNER_PRODUCT;
	bool is_overlap =
		measure->kind == MEASURE_CONTAINMENT || measure->kind == MEASURE_INNER_PRODUCT;

	if (scheme == SCHEME_SRP && has_angle)
		return simhash_family(measure, gaussian_projector(seed));
	if (scheme == SCHEME_MH_ALSH && is_overlap)
		return mh_alsh_family(measure, seed);

	/* One permutation saves time only on the sets that are large enough to be safe with it. */
	if (scheme == SCHEME_AUTO && store->mean_elements >= 2 * ONE_PERMUTATION_SAFE_FEATURES)
		scheme = SCHEME_ONE_PERMUTATION;
	if ((scheme == SCHEME_ONE_PERMUTATION || scheme == SCHEME_ROTATION) &&
		store->most_elements >= ONE_PERMUTATION_SAFE_FEATURES)
		return one_permutation_family(
			measure, seed, scheme == SCHEME_ROTATION ? DENSIFY_ROTATION : DENSIFY_IMPROVED);
	return minhash_family(measure, seed);
}

static Family *
set_bound(Store *store, int chunks)
{
	return parity_family(store->measure, chunks);
}

const StoreMethods set_methods = {
	.read = set_read,
	.equal = set_equal,
	.finish = set_finish,
	.content = set_store_content,
	.similarity = set_similarity,
	.family = set_family,
	.bound = set_bound,
};

static bool
unnumbered_read(Store *store, ValueKind kind, Datum datum, Value *value)
{
	SetStore *self = (SetStore *) store;

	self->features.count = 0;
	value_features(kind, datum, &self->features);
	value->data = self->features.features;
	value->count =
		distinct_features(self->features.features, self->features.count, &self->data, &value->hash);
	value->bytes = value->count * sizeof(int64);
	value->scale = (Scale){.size = value->count};
	return value->count > 0;
}

static void
unnumbered_content(Store *store, const Value *value, Content *content)
{
	*content = (Content){.count = value->count, .size = value->scale.size, .features = value->data};
}

void
set_store_only_hash(Store *store, const ValueStats *stats)
{
	static const StoreMethods methods = {
		.read = unnumbered_read,
		.finish = set_finish,
		.content = unnumbered_content,
		.family = set_family,
		.bound = set_bound,
	};

	Assert(store->count == 0 && !store->collapses);
	if (store->methods->content == set_store_content && !stats->has_weights &&
		!stats->frequencies.file)
		store->methods = &methods;
}

void *
set_store_create_sized(size_t size, const StoreMethods *methods, const Measure *measure)
{
	SetStore *self = store_create(size, methods, measure);

	self->store.form = "sets";
	self->store.element_cost = 0.6;
	dictionary_init(&self->dictionary);

	/* Allocated now, these grow in this context and not in a row's. */
	feature_list_reserve(&self->features, 1);
	self->data = scratch_create();
	return self;
}

Store *
set_store_create(const Measure *measure)
{
	return set_store_create_sized(sizeof(SetStore), &set_methods, measure);
}

/* Rarer first.  Ties go by the feature, since ids depend on the order of the rows. */
static inline int
compare_rarity(const uint32 *a, const uint32 *b, const Dictionary *dictionary)
{
	if (dictionary->frequencies[*a] != dictionary->frequencies[*b])
		return dictionary->frequencies[*a] < dictionary->frequencies[*b] ? -1 : 1;
	return (dictionary->features[*a] > dictionary->features[*b]) -
		   (dictionary->features[*a] < dictionary->features[*b]);
}

#define ST_SORT sort_by_rarity
#define ST_ELEMENT_TYPE uint32
#define ST_COMPARE_ARG_TYPE const Dictionary
#define ST_COMPARE(a, b, dictionary) compare_rarity(a, b, dictionary)
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

const FeatureOrder *
set_store_feature_order(Store *store)
{
	SetStore *self = (SetStore *) store;
	uint32 *ordinals;
	uint32 *shared;
	uint32 count = 0;

	if (store->methods->content != set_store_content)
		return NULL;
	if (self->feature_order.ordinals)
		return &self->feature_order;

	ordinals = MemoryContextAllocExtended(store->context, self->dictionary.count * sizeof(uint32),
										  MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO);
	shared = host_alloc(self->dictionary.count * sizeof(uint32));
	for (uint32 id = 0; id < self->dictionary.count; id++)
		if (self->dictionary.frequencies[id] > 1)
			shared[count++] = id;
	sort_by_rarity(shared, count, &self->dictionary);
	for (uint32 i = 0; i < count; i++)
		ordinals[shared[i]] = UNSHARED_ORDINAL + 1 + i;
	pfree(shared);
	self->feature_order = (FeatureOrder){ordinals, UNSHARED_ORDINAL + 1 + count};
	return &self->feature_order;
}
