/*
 * compare.c
 *		Equality, order and hashing of our types, for btree and hash operator classes.
 *
 * Equal values have equal bytes, so hashing needs to know nothing about a type.  Index support
 * functions run in long-lived contexts, so each frees what it detoasts.
 */
#include "postgres.h"

#include "common/hashfn.h"

#include "types/featureset.h"
#include "types/kernelmodel.h"
#include "types/minhash.h"
#include "types/simhash.h"

#define COMPARE(a, b) (((a) > (b)) - ((a) < (b)))

/* Order two sets with the same features: a plain one first, and the others by their weights. */
static int
weights_order(const FeatureSet *a, const FeatureSet *b)
{
	const double *a_weights = featureset_weights(a);
	const double *b_weights = featureset_weights(b);
	size_t count = featureset_count(a);

	for (size_t i = 0; a_weights && b_weights && i < count; i++)
		if (a_weights[i] != b_weights[i])
			return COMPARE(a_weights[i], b_weights[i]);
	return COMPARE(a->flags, b->flags);
}

/* Order sets as arrays of their features are ordered, and then by their weights. */
static int
featureset_order(FunctionCallInfo fcinfo)
{
	FeatureSet *a = PG_GETARG_FEATURESET(0);
	FeatureSet *b = PG_GETARG_FEATURESET(1);
	size_t a_count = featureset_count(a);
	size_t b_count = featureset_count(b);
	size_t common = Min(a_count, b_count);
	size_t i = 0;
	int order;

	while (i < common && a->features[i] == b->features[i])
		i++;
	order = i < common ? COMPARE(a->features[i], b->features[i]) : COMPARE(a_count, b_count);
	if (order == 0)
		order = weights_order(a, b);

	PG_FREE_IF_COPY(a, 0);
	PG_FREE_IF_COPY(b, 1);
	return order;
}

/* Order sketches by their parameters, then by the size of their sets, then by their bytes. */
static int
minhash_order(FunctionCallInfo fcinfo)
{
	Minhash *a = PG_GETARG_MINHASH(0);
	Minhash *b = PG_GETARG_MINHASH(1);
	int order = COMPARE(a->scheme, b->scheme);

	if (order == 0)
		order = COMPARE(a->flags, b->flags);
	if (order == 0)
		order = COMPARE(a->hashes, b->hashes);
	if (order == 0)
		order = COMPARE(a->bits, b->bits);
	if (order == 0)
		order = COMPARE(a->seed, b->seed);
	if (order == 0)
		order = COMPARE(a->size, b->size);
	if (order == 0)
		order = memcmp(a->data, b->data, minhash_data_size(a));

	PG_FREE_IF_COPY(a, 0);
	PG_FREE_IF_COPY(b, 1);
	return COMPARE(order, 0);
}

/* Likewise. */
static int
simhash_order(FunctionCallInfo fcinfo)
{
	Simhash *a = PG_GETARG_SIMHASH(0);
	Simhash *b = PG_GETARG_SIMHASH(1);
	int order = COMPARE(a->scheme, b->scheme);

	if (order == 0)
		order = COMPARE(a->model, b->model);
	if (order == 0)
		order = COMPARE(a->bits, b->bits);
	if (order == 0)
		order = COMPARE(a->seed, b->seed);
	if (order == 0)
		order = COMPARE(a->dimensions, b->dimensions);
	if (order == 0)
		order = COMPARE(a->size, b->size);
	if (order == 0)
		order = memcmp(a->data, b->data, simhash_data_size(a));

	PG_FREE_IF_COPY(a, 0);
	PG_FREE_IF_COPY(b, 1);
	return COMPARE(order, 0);
}

/* Models are ordered by their binary forms, so that the order is the same on every platform. */
static int
kernelmodel_order(FunctionCallInfo fcinfo)
{
	StringInfoData forms[2];
	int order;

	for (int i = 0; i < 2; i++)
	{
		KernelModel *model = PG_GETARG_KERNELMODEL(i);

		initStringInfo(&forms[i]);
		kernelmodel_append_binary(&forms[i], model);
		PG_FREE_IF_COPY(model, i);
	}

	/* Forms of different lengths differ in their headers. */
	order = memcmp(forms[0].data, forms[1].data, Min(forms[0].len, forms[1].len));
	pfree(forms[0].data);
	pfree(forms[1].data);
	return COMPARE(order, 0);
}

/* Define a SQL-callable function that returns an expression. */
#define SQL_FUNCTION(name, result)                                                                 \
	PGDLLEXPORT PG_FUNCTION_INFO_V1(name);                                                         \
	Datum name(PG_FUNCTION_ARGS)                                                                   \
	{                                                                                              \
		return result;                                                                             \
	}                                                                                              \
	extern int no_such_variable

/* Define a type's btree support function and the functions of its six operators. */
#define COMPARISON_FUNCTIONS(type)                                                                 \
	SQL_FUNCTION(bayeslsh_##type##_cmp, Int32GetDatum(type##_order(fcinfo)));                      \
	SQL_FUNCTION(bayeslsh_##type##_eq, BoolGetDatum(type##_order(fcinfo) == 0));                   \
	SQL_FUNCTION(bayeslsh_##type##_ne, BoolGetDatum(type##_order(fcinfo) != 0));                   \
	SQL_FUNCTION(bayeslsh_##type##_lt, BoolGetDatum(type##_order(fcinfo) < 0));                    \
	SQL_FUNCTION(bayeslsh_##type##_le, BoolGetDatum(type##_order(fcinfo) <= 0));                   \
	SQL_FUNCTION(bayeslsh_##type##_gt, BoolGetDatum(type##_order(fcinfo) > 0));                    \
	SQL_FUNCTION(bayeslsh_##type##_ge, BoolGetDatum(type##_order(fcinfo) >= 0))

COMPARISON_FUNCTIONS(featureset);
COMPARISON_FUNCTIONS(minhash);
COMPARISON_FUNCTIONS(simhash);
COMPARISON_FUNCTIONS(kernelmodel);

/* The hash of a value of any of our types. */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_hash);
Datum
bayeslsh_hash(PG_FUNCTION_ARGS)
{
	bytea *value = PG_GETARG_BYTEA_PP(0);
	Datum hash = hash_any((unsigned char *) VARDATA_ANY(value), VARSIZE_ANY_EXHDR(value));

	PG_FREE_IF_COPY(value, 0);
	return hash;
}

/* Likewise with a seed and 64 bits, for hash partitioning. */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_hash_extended);
Datum
bayeslsh_hash_extended(PG_FUNCTION_ARGS)
{
	bytea *value = PG_GETARG_BYTEA_PP(0);
	Datum hash = hash_any_extended((unsigned char *) VARDATA_ANY(value), VARSIZE_ANY_EXHDR(value),
								   PG_GETARG_INT64(1));

	PG_FREE_IF_COPY(value, 0);
	return hash;
}
