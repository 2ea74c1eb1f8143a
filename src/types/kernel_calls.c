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
#include "sketch/simhash.h"
#include "types/kernel.h"
#include "types/simhash.h"

/* The model of a function's last call. */
typedef struct OpenModel
{
	MemoryContext context;
	const KernelModel *model;
	Kernel *kernel;							/* NULL if there is none */
	EmbeddingHasher *hasher;				/* NULL until it is needed */
	char toast_pointer[TOAST_POINTER_SIZE]; /* where the model was last met, or zeros */
	Oid user;								/* whose rights were checked, */
	uint64 catalog_changes;					/* and when */
} OpenModel;

/* Counts changes to functions and roles.  PL/pgSQL keeps a call's state for a whole transaction. */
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
	CacheRegisterSyscacheCallback(AUTHOID, count_catalog_change, 0);
	CacheRegisterSyscacheCallback(AUTHMEMROLEMEM, count_catalog_change, 0);
	catalog_changes = 1;
}

/* Is this the model that is open?  A model is large, so this reads only its header, if that. */
static bool
is_open(const OpenModel *open, struct varlena *stored)
{
	const KernelModel *header = (const KernelModel *) stored;

	if (!open->kernel)
		return false;
	if (open->model->kind == KERNEL_FUNCTION &&
		(open->user != GetUserId() || open->catalog_changes != catalog_changes))
		return false;
	if (VARATT_IS_EXTERNAL_ONDISK(stored) &&
		memcmp(stored, open->toast_pointer, TOAST_POINTER_SIZE) == 0)
		return true;
	if (VARATT_IS_EXTENDED(stored))
		header =
			(const KernelModel *) detoast_attr_slice(stored, 0, sizeof(KernelModel) - VARHDRSZ);
	return header->version == KERNELMODEL_VERSION &&
		   header->fingerprint == open->model->fingerprint;
}

/* Open the model in an argument, for values of the first argument's type. */
static OpenModel *
open_model(FunctionCallInfo fcinfo, int argument)
{
	FmgrInfo *function = fcinfo->flinfo;
	OpenModel *open = function->fn_extra;
	struct varlena *stored = PG_GETARG_RAW_VARLENA_P(argument);

	if (!open)
	{
		watch_catalogs();
		open = MemoryContextAllocZero(function->fn_mcxt, sizeof(OpenModel));
		open->context =
			AllocSetContextCreate(function->fn_mcxt, "bayeslsh kernel", ALLOCSET_DEFAULT_SIZES);
		function->fn_extra = open;
	}
	if (!is_open(open, stored))
	{
		MemoryContext caller = MemoryContextSwitchTo(open->context);
		Kernel *kernel;

		/* This can outlive an error, in a PL/pgSQL block that catches it. */
		*open = (OpenModel){open->context, .user = GetUserId(), .catalog_changes = catalog_changes};
		MemoryContextReset(open->context);
		open->model = DatumGetKernelModel(PointerGetDatum(pg_detoast_datum_copy(stored)));
		kernel = kernel_open(open->model);
		kernel_expect_type_or_literal(kernel, get_fn_expr_argtype(function, 0));
		open->kernel = kernel;
		MemoryContextSwitchTo(caller);
	}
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
	const KernelValue *a = kernel_read(kernel, PG_GETARG_DATUM(0));
	const KernelValue *b = kernel_read(kernel, PG_GETARG_DATUM(1));

	PG_RETURN_FLOAT8(kernel_similarity(kernel, a, b));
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
		MemoryContext caller = MemoryContextSwitchTo(open->context);

		open->hasher = embedding_hasher(open->model->seed, open->model->rank);
		MemoryContextSwitchTo(caller);
	}
	kernel_embed(open->kernel, value, &embedding);
	embedding_signs(open->hasher, &embedding, 0, (sketch->bits + BLOCK_BITS - 1) / BLOCK_BITS,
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
	Simhash *sketch = simhash_allocate(shape, ERRCODE_INVALID_PARAMETER_VALUE);
	const KernelValue *value = kernel_read(open->kernel, PG_GETARG_DATUM(0));

	sketch->model = open->model->fingerprint;
	if (value->norm > 0)
	{
		sketch->size = 1;
		sketch_value(open, value, sketch);
	}
	PG_RETURN_POINTER(sketch);
}
