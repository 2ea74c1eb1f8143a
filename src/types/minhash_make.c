/*
 * minhash_make.c
 *		The SQL functions that make a minhash, from a set or from other sketches.
 */
#include "postgres.h"

#include <math.h>

#include "utils/builtins.h"
#include "utils/datum.h"

#include "sketch/minhash.h"
#include "sketch/one_permutation.h"
#include "types/minhash.h"
#include "types/value.h"

/* Find a set's minima, by a sketch's scheme. */
static void
find_minima(const Minhash *sketch, const Content *set, uint32 *minima)
{
	if (set->weights && !minhash_is_independent(sketch))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("minhash scheme \"%s\" cannot sketch a set with weights",
					   minhash_scheme_name(sketch->scheme)),
				errhint("Use scheme => 'independent', which is the default."));

	if (set->weights)
		minhash_weighted_minima(set, sketch->seed, sketch->hashes, minima);
	else if (minhash_is_independent(sketch))
		minhash_minima(set->features, set->count, sketch->seed, sketch->hashes, minima);
	else
		one_permutation_minima(
			set->features, set->count, sketch->seed, sketch->hashes,
			sketch->scheme == MINHASH_ROTATION ? DENSIFY_ROTATION : DENSIFY_IMPROVED, minima);
}

/* Fill a new sketch from a set. */
static void
sketch_set(Minhash *sketch, const Content *set)
{
	uint32 *minima = palloc(sketch->hashes * sizeof(uint32));

	sketch->size = set->size;
	sketch->flags = set->weights ? MINHASH_WEIGHTED : 0;
	find_minima(sketch, set, minima);

	/* The empty set keeps MINHASH_EMPTY, so that at every width it is all ones. */
	if (set->count > 0 && sketch->bits < MINHASH_RAW_BITS)
		minhash_narrow(minima, sketch->seed, sketch->hashes, sketch->bits);
	minhash_store_hashes(sketch, minima);
	pfree(minima);
}

/* The body of to_minhash(value, hashes, bits, seed, scheme). */
static Datum
to_minhash(FunctionCallInfo fcinfo, ValueKind kind)
{
	int32 hashes = PG_GETARG_INT32(1);
	int32 bits = PG_GETARG_INT32(2);
	int32 seed = PG_GETARG_INT32(3);
	MinhashScheme scheme = minhash_scheme_named(text_to_cstring(PG_GETARG_TEXT_PP(4)),
												hard_error(ERRCODE_INVALID_PARAMETER_VALUE));
	Content set;
	Minhash *sketch;

	minhash_check_shape(hashes, bits, hard_error(ERRCODE_INVALID_PARAMETER_VALUE));
	set = value_set(kind, PG_GETARG_DATUM(0), &jaccard_measure);
	sketch = minhash_allocate(scheme, hashes, bits, seed);
	sketch_set(sketch, &set);
	PG_RETURN_POINTER(sketch);
}

/* to_minhash(text, ...) */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_text_to_minhash);
Datum
bayeslsh_text_to_minhash(PG_FUNCTION_ARGS)
{
	return to_minhash(fcinfo, VALUE_TEXT);
}

/* to_minhash(tsvector, ...) */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_tsvector_to_minhash);
Datum
bayeslsh_tsvector_to_minhash(PG_FUNCTION_ARGS)
{
	return to_minhash(fcinfo, VALUE_TSVECTOR);
}

/* to_minhash(anyarray, ...) */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_array_to_minhash);
Datum
bayeslsh_array_to_minhash(PG_FUNCTION_ARGS)
{
	return to_minhash(fcinfo, VALUE_ARRAY);
}

/* to_minhash(featureset, ...) */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_featureset_to_minhash);
Datum
bayeslsh_featureset_to_minhash(PG_FUNCTION_ARGS)
{
	return to_minhash(fcinfo, VALUE_FEATURESET);
}

/* Raise an error unless a sketch holds raw minima, each the least over the whole set. */
static void
check_mergeable(const Minhash *sketch)
{
	if (!minhash_is_independent(sketch) || sketch->bits != MINHASH_RAW_BITS)
		ereport(ERROR, errcode(ERRCODE_DATA_EXCEPTION),
				errmsg("minhash_union() needs sketches that keep their minima"),
				errdetail("A sketch has bits => %d and scheme => %s.", sketch->bits,
						  minhash_scheme_name(sketch->scheme)),
				errhint("Make them with to_minhash(value, bits => 32), in the default scheme."));
}

/* A copy of a sketch that is not toasted. */
static Minhash *
copy_sketch(const Minhash *sketch)
{
	return (Minhash *) DatumGetPointer(datumCopy(PointerGetDatum(sketch), false, -1));
}

/*
 * The transition and combine function of minhash_union.  Until the end, the state's size says only
 * whether it is empty.
 */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_minhash_union_step);
Datum
bayeslsh_minhash_union_step(PG_FUNCTION_ARGS)
{
	Minhash *state = PG_GETARG_MINHASH(0);
	Minhash *sketch = PG_GETARG_MINHASH(1);

	check_mergeable(sketch);
	minhash_check_comparable(state, sketch);
	if (state->size == 0)
		PG_RETURN_POINTER(sketch);
	if (!AggCheckCallContext(fcinfo, NULL))
		state = copy_sketch(state);
	minhash_lower_minima(state, sketch);
	PG_RETURN_POINTER(state);
}

/* Its final function.  The size follows from the minima alone, so a union of unions is the same. */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_minhash_union_final);
Datum
bayeslsh_minhash_union_final(PG_FUNCTION_ARGS)
{
	Minhash *sketch = copy_sketch(PG_GETARG_MINHASH(0));
	uint32 *minima = palloc(sketch->hashes * sizeof(uint32));
	double size;

	check_mergeable(sketch);
	if (sketch->size == 0)
		PG_RETURN_POINTER(sketch);

	for (int i = 0; i < sketch->hashes; i++)
		minima[i] = minhash_hash_at(sketch, i);
	size = minhash_estimate_size(minima, sketch->hashes, minhash_is_weighted(sketch));
	if (minhash_is_weighted(sketch))
		sketch->size = fmax(MEASURE_MIN_SIZE, fmin(MEASURE_MAX_SIZE, size));
	else
		sketch->size = fmax(1, rint(size));
	PG_RETURN_POINTER(sketch);
}
