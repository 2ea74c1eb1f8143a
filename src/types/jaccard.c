/*
 * jaccard.c
 *		jaccard_similarity, for each type that has it.
 */
#include "postgres.h"

#include "features/measure.h"
#include "types/featureset.h"
#include "types/minhash.h"
#include "types/value.h"

/*
 * What one argument was in the last call.  A scan or a nested loop repeats one of the two, and
 * cutting it into features costs far more than comparing its bytes.
 */
typedef struct CachedArgument
{
	char *bytes; /* the varlena as it was passed, perhaps compressed */
	size_t size; /* 0 if no value is remembered */
	size_t capacity;
	FeatureList set;
} CachedArgument;

/* The caches of a function's two arguments, which grow in the context of the function. */
static CachedArgument *
argument_caches(FmgrInfo *function)
{
	if (!function->fn_extra)
	{
		MemoryContext caller_context = MemoryContextSwitchTo(function->fn_mcxt);
		CachedArgument *caches = palloc0(2 * sizeof(CachedArgument));

		for (int i = 0; i < 2; i++)
		{
			caches[i].bytes = palloc(0);
			feature_list_reserve(&caches[i].set, 1);
		}
		function->fn_extra = caches;
		MemoryContextSwitchTo(caller_context);
	}
	return function->fn_extra;
}

/* The set of an argument's features, which is good until the next call. */
static const FeatureList *
argument_set(FunctionCallInfo fcinfo, int argument, ValueKind kind)
{
	CachedArgument *cache = &argument_caches(fcinfo->flinfo)[argument];
	struct varlena *value = PG_GETARG_RAW_VARLENA_P(argument);

	/* An external value is a pointer, and the same pointer may later lead to another value. */
	size_t size = VARATT_IS_EXTERNAL(value) ? 0 : VARSIZE_ANY(value);

	if (size > 0 && size == cache->size && memcmp(value, cache->bytes, size) == 0)
		return &cache->set;

	/* The cache can outlive an error, in a PL/pgSQL block that catches it. */
	cache->size = 0;
	cache->set.count = 0;
	value_features(kind, PointerGetDatum(value), &cache->set);
	feature_list_to_set(&cache->set);

	if (size > cache->capacity)
	{
		cache->bytes = repalloc(cache->bytes, size);
		cache->capacity = size;
	}
	memcpy(cache->bytes, value, size);
	cache->size = size;
	return &cache->set;
}

/* The similarity of two sets, by the same formula as a join uses, so that they agree at a tie. */
static double
jaccard(const int64 *a, size_t a_count, const int64 *b, size_t b_count)
{
	size_t shared = features_shared(a, a_count, b, b_count);

	return shared > 0 ? jaccard_measure.similarity(shared, a_count, b_count) : 0;
}

/* The similarity of two arguments that have to be cut into features. */
static Datum
jaccard_of_arguments(FunctionCallInfo fcinfo, ValueKind kind)
{
	const FeatureList *a = argument_set(fcinfo, 0, kind);
	const FeatureList *b = argument_set(fcinfo, 1, kind);

	PG_RETURN_FLOAT8(jaccard(a->features, a->count, b->features, b->count));
}

/* jaccard_similarity(text, text) */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_text_jaccard);
Datum
bayeslsh_text_jaccard(PG_FUNCTION_ARGS)
{
	return jaccard_of_arguments(fcinfo, VALUE_TEXT);
}

/* jaccard_similarity(tsvector, tsvector) */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_tsvector_jaccard);
Datum
bayeslsh_tsvector_jaccard(PG_FUNCTION_ARGS)
{
	return jaccard_of_arguments(fcinfo, VALUE_TSVECTOR);
}

/* jaccard_similarity(anycompatiblearray, anycompatiblearray) */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_array_jaccard);
Datum
bayeslsh_array_jaccard(PG_FUNCTION_ARGS)
{
	return jaccard_of_arguments(fcinfo, VALUE_ARRAY);
}

/* jaccard_similarity(featureset, featureset) */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_featureset_jaccard);
Datum
bayeslsh_featureset_jaccard(PG_FUNCTION_ARGS)
{
	FeatureSet *a = PG_GETARG_FEATURESET(0);
	FeatureSet *b = PG_GETARG_FEATURESET(1);

	PG_RETURN_FLOAT8(jaccard(a->features, featureset_count(a), b->features, featureset_count(b)));
}

/* jaccard_similarity(minhash, minhash), which is an estimate. */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_minhash_jaccard);
Datum
bayeslsh_minhash_jaccard(PG_FUNCTION_ARGS)
{
	Minhash *a = PG_GETARG_MINHASH(0);
	Minhash *b = PG_GETARG_MINHASH(1);

	minhash_check_comparable(a, b);
	PG_RETURN_FLOAT8(minhash_estimate(a, minhash_matches(a, b)));
}
