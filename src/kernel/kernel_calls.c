/*
 * kernel_calls.c
 *		kernel_similarity() and to_simhash() with a model, which keep it open from row to row.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "miscadmin.h"
#include "utils/inval.h"
#include "utils/memutils.h"
#include "utils/syscache.h"

#include "compat.h"
#include "kernel/kernel.h"
#include "sketch/simhash.h"
#include "types/simhash.h"

/* Rows may come with different models.  A call site keeps them open, within these limits. */
#define MAX_OPEN_MODELS 16
#define MAX_OPEN_BYTES ((size_t) 32 * 1024 * 1024)

typedef struct OpenModel
{
	const KernelModel *model;
	Kernel *kernel;
	EmbeddingHasher *hasher;				/* NULL until it is needed */
	char toast_pointer[TOAST_POINTER_SIZE]; /* where the model was last met, or zeros */
} OpenModel;

typedef struct ModelCache
{
	MemoryContext context;
	Oid user;				/* whose rights were checked, */
	uint64 catalog_changes; /* and when */
	size_t bytes;
	int count;
	OpenModel models[MAX_OPEN_MODELS];
} ModelCache;

/* Counts changes to functions, types and roles, since PL/pgSQL keeps a call's state for long. */
static uint64 catalog_changes = 0;

static void
count_catalog_change(Datum argument, int cache, uint32 hash)
{
	catalog_changes++;
}

/* Start counting, unless that has been done. */
static void
watch_catalogs(void)
{
	if (catalog_changes > 0)
		return;
	CacheRegisterSyscacheCallback(PROCOID, count_catalog_change, 0);
	CacheRegisterSyscacheCallback(TYPEOID, count_catalog_change, 0);
	CacheRegisterSyscacheCallback(AUTHOID, count_catalog_change, 0);
	CacheRegisterSyscacheCallback(AUTHMEMROLEMEM, count_catalog_change, 0);
	catalog_changes = 1;
}

/* Close every model. */
static void
empty_cache(ModelCache *cache)
{
	*cache = (ModelCache){cache->context, GetUserId(), catalog_changes};
	MemoryContextReset(cache->context);
}

/* A call's cache, without any model whose rights may have changed. */
static ModelCache *
cache_of(FmgrInfo *function)
{
	ModelCache *cache = function->fn_extra;

	if (!cache)
	{
		watch_catalogs();
		cache = MemoryContextAllocZero(function->fn_mcxt, sizeof(ModelCache));
		cache->context =
			AllocSetContextCreate(function->fn_mcxt, "bayeslsh kernels", ALLOCSET_DEFAULT_SIZES);
		function->fn_extra = cache;
	}
	if (cache->user != GetUserId() || cache->catalog_changes != catalog_changes)
		empty_cache(cache);
	return cache;
}

/* This model if it is open, or NULL.  A model is large, so this reads only its header, if that. */
static OpenModel *
find_open(ModelCache *cache, struct varlena *stored)
{
	const KernelModel *header = (const KernelModel *) stored;

	for (int i = 0; i < cache->count && VARATT_IS_EXTERNAL_ONDISK(stored); i++)
		if (memcmp(stored, cache->models[i].toast_pointer, TOAST_POINTER_SIZE) == 0)
			return &cache->models[i];

	if (VARATT_IS_EXTENDED(stored))
		header =
			(const KernelModel *) detoast_attr_slice(stored, 0, sizeof(KernelModel) - VARHDRSZ);
	for (int i = 0; i < cache->count && header->version == KERNELMODEL_VERSION; i++)
		if (header->fingerprint == cache->models[i].model->fingerprint)
			return &cache->models[i];
	return NULL;
}

/* Open a model for values of a type, and add it to the cache. */
static OpenModel *
add_model(ModelCache *cache, struct varlena *stored, Oid type)
{
	size_t bytes = toast_raw_datum_size(PointerGetDatum(stored));
	OpenModel open = {0};
	MemoryContext caller;

	if (cache->count == MAX_OPEN_MODELS || cache->bytes + bytes > MAX_OPEN_BYTES)
		empty_cache(cache);

	/* Count the bytes first: the cache outlives an error that PL/pgSQL catches. */
	cache->bytes += bytes;
	caller = MemoryContextSwitchTo(cache->context);
	open.model = DatumGetKernelModel(PointerGetDatum(pg_detoast_datum_copy(stored)));
	open.kernel = kernel_open(open.model);
	kernel_expect_type_or_literal(open.kernel, type);
	MemoryContextSwitchTo(caller);
	cache->models[cache->count] = open;
	return &cache->models[cache->count++];
}

/* The model in an argument, open for values of the first argument's type. */
static OpenModel *
open_model(FunctionCallInfo fcinfo, int argument)
{
	ModelCache *cache = cache_of(fcinfo->flinfo);
	struct varlena *stored = PG_GETARG_RAW_VARLENA_P(argument);
	OpenModel *open = find_open(cache, stored);

	if (!open)
		open = add_model(cache, stored, get_fn_expr_argtype(fcinfo->flinfo, 0));
	if (VARATT_IS_EXTERNAL_ONDISK(stored))
		memcpy(open->toast_pointer, stored, TOAST_POINTER_SIZE);
	return open;
}

/* kernel_similarity(a, b, model) */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_kernel_similarity);
Datum
bayeslsh_kernel_similarity(PG_FUNCTION_ARGS)
{
	Kernel *kernel = open_model(fcinfo, 2)->kernel;

	PG_RETURN_FLOAT8(kernel_datum_similarity(kernel, PG_GETARG_DATUM(0), PG_GETARG_DATUM(1)));
}

/* Set the bits of a sketch, for a value whose norm is above 0. */
static void
sketch_value(OpenModel *open, const KernelValue *value, Simhash *sketch)
{
	float coordinates[MAX_LANDMARKS];
	Embedding embedding = {coordinates};
	uint8 bytes[SIMHASH_MAX_BITS / 8];

	if (!open->hasher)
	{
		MemoryContext caller = MemoryContextSwitchTo(GetMemoryChunkContext(open->kernel));

		open->hasher = embedding_hasher(open->model->seed, open->model->rank);
		MemoryContextSwitchTo(caller);
	}
	kernel_embed(open->kernel, value, &embedding);
	embedding_signs(open->hasher, &embedding, 0, (sketch->bits + CHUNK_BITS - 1) / CHUNK_BITS,
					bytes);
	if (sketch->bits % 8)
		bytes[sketch->bits / 8] &= (1 << (sketch->bits % 8)) - 1;
	memcpy(sketch->data, bytes, simhash_data_size(sketch));
}

/* to_simhash(value, model, bits) */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_kernel_to_simhash);
Datum
bayeslsh_kernel_to_simhash(PG_FUNCTION_ARGS)
{
	OpenModel *open = open_model(fcinfo, 1);
	SimhashShape shape = {
		.scheme = open->model->method == KERNEL_KLSH ? SIMHASH_KLSH : SIMHASH_ANYLSH,
		.bits = PG_GETARG_INT32(2),
		.seed = open->model->seed,
	};
	Simhash *sketch = simhash_allocate(shape, hard_error(ERRCODE_INVALID_PARAMETER_VALUE));
	const KernelValue *value = kernel_read(open->kernel, PG_GETARG_DATUM(0));

	sketch->model = open->model->fingerprint;
	if (value->norm > 0)
	{
		sketch->size = 1;
		sketch_value(open, value, sketch);
	}
	PG_RETURN_POINTER(sketch);
}
