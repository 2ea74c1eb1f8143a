/*
 * terms.c
 *		A set's features from the rarest to the commonest.
 */
#include "postgres.h"

#include <math.h>

#include "store/terms.h"

void
terms_of(Store *store, const Value *value, Terms *terms)
{
	const uint32 *ordinals = set_store_feature_order(store)->ordinals;
	const bool products = store->measure->products;
	const uint32 *ids = set_ids(value);
	const double *weights = set_weights(value);
	FeatureList *order = &terms->order;
	double rest = 0;

	/* Sort the ordinals, with each feature's position below its ordinal. */
	order->count = 0;
	feature_list_reserve(order, value->count);
	for (uint32 i = 0; i < value->count; i++)
	{
		order->features[order->count] = (int64) ordinals[ids[i]] << 32 | i;
		order->count += ordinals[ids[i]] != UNSHARED_ORDINAL;
	}
	feature_list_sort(order);
	if (terms->capacity < order->count)
	{
		terms->capacity = order->capacity;
		terms->terms = host_realloc(terms->terms, terms->capacity * sizeof(OrderedTerm));
	}

	/* Summing from the end keeps a small rest precise beside a dominant weight. */
	terms->count = order->count;
	for (size_t i = order->count; i-- > 0;)
	{
		double weight = weights ? fabs(weights[(uint32) order->features[i]]) : 1;

		rest += products ? weight * weight : weight;
		terms->terms[i] =
			(OrderedTerm){order->features[i] >> 32, weight, products ? sqrt(rest) : rest};
	}
}
