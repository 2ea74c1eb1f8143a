/*
 * simhash_make.c
 *		to_simhash, for vectors and for sets.
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/memutils.h"

#include "sketch/simhash.h"
#include "types/simhash.h"
#include "types/value.h"
#include "types/vector.h"

/* The projector of a function's last call.  Making one costs more than sketching a row. */
typedef struct ProjectorCache
{
	MemoryContext context;
	Projector *projector; /* NULL if there is none */
	SimhashShape shape;
} ProjectorCache;

/* The projector for sketches of this shape. */
static Projector *
find_projector(FmgrInfo *function, SimhashShape shape)
{
	ProjectorCache *cache = function->fn_extra;
	MemoryContext caller_context;

	if (!cache)
	{
		cache = MemoryContextAllocZero(function->fn_mcxt, sizeof(ProjectorCache));
		cache->context =
			AllocSetContextCreate(function->fn_mcxt, "bayeslsh projector", ALLOCSET_SMALL_SIZES);
		function->fn_extra = cache;
	}
	if (cache->projector && cache->shape.scheme == shape.scheme &&
		cache->shape.seed == shape.seed &&
		(shape.scheme == SIMHASH_SRP || cache->shape.dimensions == shape.dimensions))
		return cache->projector;

	/* The cache can outlive an error, in a PL/pgSQL block that catches it. */
	cache->projector = NULL;
	MemoryContextReset(cache->context);
	caller_context = MemoryContextSwitchTo(cache->context);
	cache->shape = shape;
	cache->projector = shape.scheme == SIMHASH_SRP
						   ? gaussian_projector(shape.seed)
						   : hadamard_projector(shape.seed, shape.dimensions);
	MemoryContextSwitchTo(caller_context);
	return cache->projector;
}

/* The scheme that an argument names, for a vector or for a set. */
static SimhashScheme
choose_scheme(const char *name, bool is_vector)
{
	SimhashScheme scheme;

	if (strcmp(name, "auto") == 0)
		return is_vector ? SIMHASH_SUPERBIT : SIMHASH_SRP;
	scheme = simhash_scheme_named(name, hard_error(ERRCODE_INVALID_PARAMETER_VALUE));
	if (simhash_scheme_has_model(scheme))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("simhash scheme \"%s\" needs a kernel model", name),
				errhint("Make one with train_kernel(), and call to_simhash(value, model)."));
	if (scheme == SIMHASH_SUPERBIT && !is_vector)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("simhash scheme \"superbit\" cannot sketch a set"),
			errdetail("It makes directions orthogonal, which takes a fixed number of dimensions."),
			errhint("Use scheme => 'srp', which is the default for sets."));
	return scheme;
}

/* The body of to_simhash(value, bits, seed, scheme). */
static Datum
to_simhash(FunctionCallInfo fcinfo, Content content, bool is_vector)
{
	SimhashShape shape = {
		.scheme = choose_scheme(text_to_cstring(PG_GETARG_TEXT_PP(3)), is_vector),
		.bits = PG_GETARG_INT32(1),
		.dimensions = is_vector ? (int64) content.count : 0,
		.seed = PG_GETARG_INT32(2),
	};
	Simhash *sketch = simhash_allocate(shape, hard_error(ERRCODE_INVALID_PARAMETER_VALUE));

	sketch->size = content.size;
	if (content.size > 0)
		simhash_bits(find_projector(fcinfo->flinfo, shape), &content, sketch->bits, sketch->data);
	PG_RETURN_POINTER(sketch);
}

/* to_simhash(real[], ...), and likewise for the other types of number */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_vector_to_simhash);
Datum
bayeslsh_vector_to_simhash(PG_FUNCTION_ARGS)
{
	return to_simhash(fcinfo, vector_content(PG_GETARG_DATUM(0)), true);
}

/* to_simhash(featureset, ...) */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_featureset_to_simhash);
Datum
bayeslsh_featureset_to_simhash(PG_FUNCTION_ARGS)
{
	return to_simhash(fcinfo, value_set(VALUE_FEATURESET, PG_GETARG_DATUM(0), &cosine_measure),
					  false);
}

/* to_simhash(tsvector, ...) */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_tsvector_to_simhash);
Datum
bayeslsh_tsvector_to_simhash(PG_FUNCTION_ARGS)
{
	return to_simhash(fcinfo, value_set(VALUE_TSVECTOR, PG_GETARG_DATUM(0), &cosine_measure),
					  false);
}
