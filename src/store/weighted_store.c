/*
 * weighted_store.c
 *		The store of sets that may have weights: their own, or those of tf-idf.
 *
 * Features stay in ascending order, so that an overlap is summed in the order in which the SQL
 * functions sum it, and has the same last bit.  If no set turns out to have weights, this becomes a
 * store of plain sets.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/logarithm.h"
#include "features/hash.h"
#include "sketch/minhash.h"
#include "sketch/simhash.h"
#include "store/set_store.h"
#include "types/featureset.h"

typedef struct WeightedStore
{
	SetStore sets;
	bool tfidf;
	bool has_weights;
	double *spread; /* by id: the weights of one set, and 0 elsewhere */
	Value spread_value;
} WeightedStore;

/* Make a value of ascending features, whose weights may be NULL. */
static bool
take(WeightedStore *self, const int64 *features, const double *weights, size_t count, Value *value)
{
	FeatureList *list = &self->sets.features;
	double size = weights_size(weights, count, self->sets.store.measure);

	if (count > 0 && features != list->features)
	{
		list->count = 0;
		feature_list_reserve(list, count);
		memcpy(list->features, features, count * sizeof(int64));
	}
	list->count = count;
	set_store_take(&self->sets, weights != NULL, value);
	value->scale.size = size;
	if (weights && count > 0)
	{
		memcpy((char *) self->sets.data.memory + SET_WEIGHTS_OFFSET(count), weights,
			   count * sizeof(double));
		value->hash ^= feature_of_bytes(weights, count * sizeof(double));
		self->has_weights = true;
	}
	return count > 0;
}

static bool
weighted_read(Store *store, ValueKind kind, Datum datum, Value *value)
{
	WeightedStore *self = (WeightedStore *) store;
	FeatureList *list = &self->sets.features;

	if (self->tfidf)
	{
		WeightedList counts = {0};

		value_counts(kind, datum, &counts);
		return take(self, counts.list.features, counts.weights, counts.list.count, value);
	}
	if (kind == VALUE_FEATURESET)
	{
		const FeatureSet *set = DatumGetFeatureSet(datum);

		return take(self, set->features, featureset_weights(set), featureset_count(set), value);
	}
	list->count = 0;
	value_features(kind, datum, list);
	feature_list_to_set(list);
	return take(self, list->features, NULL, list->count, value);
}

/*
 * Multiply each count by its feature's inverse document frequency, smoothed as scikit-learn does.
 */
static void
weigh_by_rarity(WeightedStore *self)
{
	Store *store = &self->sets.store;
	const Dictionary *dictionary = &self->sets.dictionary;
	double *rarity = host_alloc(dictionary->count * sizeof(double));
	const uint32 *frequencies = dictionary->frequencies;
	double sets = dictionary->sets;

	if (store->stats && store->stats->frequencies.file)
	{
		frequencies = frequencies_of(&store->stats->frequencies, dictionary);
		sets = store->stats->frequencies.sets;
	}
	for (uint32 id = 0; id < dictionary->count; id++)
	{
		CHECK_FOR_INTERRUPTS();
		rarity[id] = portable_log((1 + sets) / (1.0 + frequencies[id])) + 1;
	}
	for (uint32 number = 0; number < store->count; number++)
	{
		Value *value = &store->values[number];
		double *weights = unconstify(double *, set_weights(value));

		CHECK_FOR_INTERRUPTS();
		for (uint32 i = 0; i < value->count; i++)
			weights[i] *= rarity[set_ids(value)[i]];
		value->scale.size = weights_size(weights, value->count, store->measure);
	}
	pfree(rarity);
}

static void
weighted_finish(Store *store)
{
	WeightedStore *self = (WeightedStore *) store;

	if (!self->has_weights && !(store->stats && (self->tfidf || store->stats->has_weights)))
	{
		store->methods = &set_methods;
		store->methods->finish(store);
		return;
	}
	store->form = self->tfidf ? "tf-idf sets" : "weighted sets";
	store->element_cost = 6;
	dictionary_finish(&self->sets.dictionary);
	self->spread = host_alloc_zero(self->sets.dictionary.count * sizeof(double));
	if (self->tfidf)
		weigh_by_rarity(self);
}

/* Put one set's weights in their places, in place of the last one's. */
static void
spread_weights(WeightedStore *self, const Value *value)
{
	const double *weights = set_weights(value);

	for (uint32 i = 0; i < self->spread_value.count; i++)
		self->spread[set_ids(&self->spread_value)[i]] = 0;
	for (uint32 i = 0; i < value->count; i++)
		self->spread[set_ids(value)[i]] = weights ? weights[i] : 1;
	self->spread_value = *value;
}

static double
weighted_similarity(Store *store, const Value *first, const Value *second)
{
	WeightedStore *self = (WeightedStore *) store;
	const bool products = store->measure->products;
	const Value *held = store->holds_first ? first : second;
	const Value *passing = store->holds_first ? second : first;
	const uint32 *ids = set_ids(passing);
	const double *weights = set_weights(passing);
	double overlap = 0;

	if (self->spread_value.data != held->data)
		spread_weights(self, held);
	for (uint32 i = 0; i < passing->count; i++)
	{
		double own = weights ? weights[i] : 1;
		double other = self->spread[ids[i]];

		overlap += products ? own * other : Min(own, other);
	}
	return store->measure->similarity(overlap, first->scale.size, second->scale.size);
}

static Family *
weighted_family(Store *store, Scheme scheme, int32 seed)
{
	if (store->measure->products)
		return simhash_family(store->measure, gaussian_projector(seed));
	return weighted_minhash_family(store->measure, seed);
}

static const StoreMethods weighted_methods = {
	.read = weighted_read,
	.finish = weighted_finish,
	.content = set_store_content,
	.similarity = weighted_similarity,
	.family = weighted_family,
};

Store *
weighted_store_create(const Measure *measure)
{
	return set_store_create_sized(sizeof(WeightedStore), &weighted_methods, measure);
}

Store *
tfidf_store_create(void)
{
	Store *store = weighted_store_create(&cosine_measure);

	((WeightedStore *) store)->tfidf = true;
	return store;
}
