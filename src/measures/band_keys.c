/*
 * band_keys.c
 *		band_keys(value, threshold, recall, metric, seed), for every type of value.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/float.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "sketch/keys.h"
#include "sketch/layered.h"
#include "sketch/simhash.h"
#include "types/minhash.h"
#include "types/simhash.h"
#include "types/value.h"
#include "types/vector.h"

StaticAssertDecl(KEYS_MAX_HASHES <= SIMHASH_MAX_BITS, "one simhash must fill all bands");

/* What a call site keeps from row to row, since each part costs more to find than a row's keys. */
typedef struct KeyCache
{
	Oid type; /* of the value, under any domains */
	ValueKind kind;
	Oid element; /* likewise, if it is an array */

	double threshold;
	double recall;
	KeyGoal cosine_goal; /* for that threshold and recall */

	KeyGoal goal;
	KeyShape shape; /* for that goal */

	MemoryContext projector_context;
	Projector *projector; /* NULL if there is none */
	int32 seed;
	size_t dimensions; /* 0 for sets */
} KeyCache;

typedef struct KeyCall
{
	KeyCache *cache;
	Datum value;
	double threshold;
	double recall;
	const Measure *measure;
	int32 seed;
} KeyCall;

/* The call site's cache. */
static KeyCache *
find_cache(FmgrInfo *function)
{
	KeyCache *cache = function->fn_extra;
	Oid type;

	if (cache)
		return cache;
	type = get_fn_expr_argtype(function, 0);
	if (!OidIsValid(type))
		elog(ERROR, "could not determine the type of the value");

	cache = MemoryContextAllocZero(function->fn_mcxt, sizeof(KeyCache));
	cache->type = getBaseType(type);
	cache->kind = value_kind(type);
	if (cache->kind == VALUE_ARRAY)
		cache->element = getBaseType(get_element_type(cache->type));
	cache->projector_context =
		AllocSetContextCreate(function->fn_mcxt, "bayeslsh projector", ALLOCSET_SMALL_SIZES);
	function->fn_extra = cache;
	return cache;
}

/* An argument that must not be NULL.  NULL keys would silently miss every pair. */
static Datum
required(NullableDatum argument, const char *name, const char *example)
{
	if (argument.isnull)
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED), errmsg("%s must not be null", name),
				errhint("Pass a value such as %s.", example));
	return argument.value;
}

/* Raise an error unless the threshold and the recall are in range. */
static void
check_ranges(const KeyCall *call)
{
	if (!(call->threshold > 0 && call->threshold <= 1))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("threshold must be above 0 and at most 1"),
				errdetail("The threshold is %s.", float8out_internal(call->threshold)),
				errhint("Give the least similarity as a fraction, such as 0.8."));
	if (!(call->recall > 0 && call->recall < 1))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("recall must be above 0 and below 1"),
				errdetail("The recall is %s.", float8out_internal(call->recall)),
				errhint("Give a fraction such as 0.99.  No keys can make a join exact."));
}

/* The measure that the metric argument names, or the type's default.  The type must have it. */
static const Measure *
choose_measure(const KeyCache *cache, NullableDatum metric)
{
	bool only_cosine = value_is_only_vector(cache->kind, cache->element);
	const char *name;
	bool is_cosine;

	if (metric.isnull)
		return only_cosine ? &cosine_measure : &jaccard_measure;
	name = TextDatumGetCString(metric.value);
	is_cosine = pg_strcasecmp(name, "cosine") == 0;
	if (!is_cosine && pg_strcasecmp(name, "jaccard") != 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("band keys do not have the metric \"%s\"", name),
				errhint("Their metrics are 'jaccard' and 'cosine'."));
	if (is_cosine ? cache->kind == VALUE_TEXT : only_cosine)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("values of type %s do not have the metric \"%s\"",
					   format_type_be(cache->type), name),
				is_cosine ? errhint("Pass to_featureset() of a text, or cast a vector to real[].")
						  : errhint("Use 'cosine'."));
	return is_cosine ? &cosine_measure : &jaccard_measure;
}

/* The goal of a call that can use "bits" signs of projections. */
static KeyGoal
cosine_goal(const KeyCall *call, int bits)
{
	KeyCache *cache = call->cache;

	if (cache->threshold != call->threshold || cache->recall != call->recall)
	{
		cache->cosine_goal = keys_simhash_goal(call->threshold, call->recall, bits);
		cache->threshold = call->threshold;
		cache->recall = call->recall;
	}
	cache->cosine_goal.hashes = bits;
	return cache->cosine_goal;
}

/* The bands for a goal.  Raise an error if there are none. */
static KeyShape
find_shape(const KeyCall *call, KeyGoal goal)
{
	KeyCache *cache = call->cache;

	if (goal.recall != cache->goal.recall || goal.agreement != cache->goal.agreement ||
		goal.background != cache->goal.background || goal.hashes != cache->goal.hashes)
	{
		cache->shape = keys_shape(goal);
		cache->goal = goal;
	}
	if (cache->shape.bands == 0)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("band keys cannot reach a recall of %s at a threshold of %s",
					   float8out_internal(call->recall), float8out_internal(call->threshold)),
				goal.hashes < KEYS_MAX_BANDS
					? errdetail("That takes more than the sketch's %d hashes.", goal.hashes)
					: errdetail("That takes more than %d keys.", KEYS_MAX_BANDS),
				errhint("Raise the threshold, or lower the recall."));
	return cache->shape;
}

/*
 * The projector for the call's seed, and for vectors of these dimensions, or for sets if that is 0.
 */
static Projector *
find_projector(const KeyCall *call, size_t dimensions)
{
	KeyCache *cache = call->cache;
	MemoryContext caller_context;

	if (cache->projector && cache->seed == call->seed && cache->dimensions == dimensions)
		return cache->projector;

	/* The cache can outlive an error, in a PL/pgSQL block that catches it. */
	cache->projector = NULL;
	MemoryContextReset(cache->projector_context);
	caller_context = MemoryContextSwitchTo(cache->projector_context);
	cache->seed = call->seed;
	cache->dimensions = dimensions;
	cache->projector = dimensions > 0 ? hadamard_projector(call->seed, dimensions)
									  : gaussian_projector(call->seed);
	MemoryContextSwitchTo(caller_context);
	return cache->projector;
}

/* Room for the hashes of these bands. */
static uint32 *
allocate_hashes(KeyShape shape)
{
	return palloc(sizeof(uint32) * shape.bands * shape.width);
}

/* The array of keys of some hashes. */
static ArrayType *
keys_of_hashes(const KeyCall *call, KeyShape shape, const uint32 *hashes)
{
	int64 keys[KEYS_MAX_BANDS];
	Datum datums[KEYS_MAX_BANDS];

	Assert(shape.bands > 0 && shape.bands <= KEYS_MAX_BANDS);
	keys_fill(shape, call->seed, hashes, keys);
	for (int band = 0; band < shape.bands; band++)
		datums[band] = Int64GetDatum(keys[band]);
	return construct_array(datums, shape.bands, INT8OID, sizeof(int64), FLOAT8PASSBYVAL,
						   TYPALIGN_DOUBLE);
}

/* Likewise, where each hash is a bit. */
static ArrayType *
keys_of_bits(const KeyCall *call, KeyShape shape, const uint8 *bits)
{
	uint32 *hashes = allocate_hashes(shape);

	for (int i = 0; i < shape.bands * shape.width; i++)
		hashes[i] = (bits[i / 8] >> (i % 8)) & 1;
	return keys_of_hashes(call, shape, hashes);
}

/* The keys of a set under Jaccard.  Here and below, NULL stands for none. */
static ArrayType *
jaccard_keys(const KeyCall *call)
{
	KeyShape shape =
		find_shape(call, keys_minhash_goal(call->threshold, call->recall, 0, KEYS_MAX_HASHES));
	Content set = value_set(call->cache->kind, call->value, &jaccard_measure);
	uint32 *hashes = allocate_hashes(shape);

	if (set.count == 0)
		return NULL;
	layered_minima(&set, call->seed, shape.bands * shape.width, hashes);
	return keys_of_hashes(call, shape, hashes);
}

/* The keys of a vector or a set under cosine. */
static ArrayType *
cosine_keys(const KeyCall *call)
{
	KeyShape shape = find_shape(call, cosine_goal(call, KEYS_MAX_HASHES));
	ValueKind kind = call->cache->kind;
	bool is_vector = kind == VALUE_ARRAY && vector_element_is_numeric(call->cache->element);
	Content content =
		is_vector ? vector_content(call->value) : value_set(kind, call->value, &cosine_measure);
	uint8 bits[KEYS_MAX_HASHES / 8];

	if (content.size == 0)
		return NULL;
	simhash_bits(find_projector(call, is_vector ? content.count : 0), &content,
				 shape.bands * shape.width, bits);
	return keys_of_bits(call, shape, bits);
}

/* The keys of a stored minhash, from its own hashes. */
static ArrayType *
minhash_keys(const KeyCall *call)
{
	Minhash *sketch = DatumGetMinhash(call->value);
	double jaccard = call->threshold;
	KeyShape shape;
	uint32 *hashes;

	minhash_check_measure(sketch, call->measure);
	if (!minhash_is_independent(sketch))
		ereport(ERROR, errcode(ERRCODE_DATA_EXCEPTION),
				errmsg("band keys need a minhash with independent hashes"),
				errdetail("The sketch has the scheme \"%s\".", minhash_scheme_name(sketch->scheme)),
				errhint("Pass the value itself, or sketch it in the default scheme."));

	/* Of the plain sets that have some cosine, a subset has the least Jaccard similarity. */
	if (call->measure == &cosine_measure)
		jaccard *= jaccard;
	shape = find_shape(
		call, keys_minhash_goal(jaccard, call->recall, minhash_chance(sketch), sketch->hashes));
	if (sketch->size == 0)
		return NULL;
	hashes = allocate_hashes(shape);
	for (int i = 0; i < shape.bands * shape.width; i++)
		hashes[i] = minhash_hash_at(sketch, i);
	return keys_of_hashes(call, shape, hashes);
}

/* The keys of a stored simhash, from its own bits. */
static ArrayType *
simhash_keys(const KeyCall *call)
{
	Simhash *sketch = DatumGetSimhash(call->value);
	KeyShape shape = find_shape(call, cosine_goal(call, sketch->bits));

	return sketch->size == 0 ? NULL : keys_of_bits(call, shape, sketch->data);
}

/* band_keys(value, threshold, recall, metric, seed).  It is not strict, as metric may be NULL. */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_band_keys);
Datum
bayeslsh_band_keys(PG_FUNCTION_ARGS)
{
	KeyCall call = {.cache = find_cache(fcinfo->flinfo), .value = PG_GETARG_DATUM(0)};
	ArrayType *keys;

	call.threshold = DatumGetFloat8(required(fcinfo->args[1], "threshold", "0.8"));
	call.recall = DatumGetFloat8(required(fcinfo->args[2], "recall", "0.99"));
	call.measure = choose_measure(call.cache, fcinfo->args[3]);
	call.seed = DatumGetInt32(required(fcinfo->args[4], "seed", "0"));
	check_ranges(&call);
	if (PG_ARGISNULL(0))
		PG_RETURN_NULL();

	if (call.cache->kind == VALUE_MINHASH)
		keys = minhash_keys(&call);
	else if (call.cache->kind == VALUE_SIMHASH)
		keys = simhash_keys(&call);
	else
		keys = call.measure == &cosine_measure ? cosine_keys(&call) : jaccard_keys(&call);
	PG_RETURN_ARRAYTYPE_P(keys ? keys : construct_empty_array(INT8OID));
}
