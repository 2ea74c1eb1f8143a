/*
 * kernelmodel.c
 *		The kernelmodel type: its names, its portable bytes, and kernel_info().
 */
#include "postgres.h"

#include "funcapi.h"
#include "libpq/pqformat.h"
#include "utils/builtins.h"

#include "compat.h"
#include "features/hash.h"
#include "types/encoding.h"
#include "types/io.h"
#include "types/kernelmodel.h"

const char *
kernel_method_name(int method)
{
	if (method == KERNEL_ANYLSH)
		return "anylsh";
	return method == KERNEL_KLSH ? "klsh" : NULL;
}

const char *
kernel_kind_name(int kind)
{
	if (kind == KERNEL_FUNCTION)
		return "function";
	return vector_kernel(kind) ? vector_kernel(kind)->name : NULL;
}

const char *
kernelmodel_kernel_name(const KernelModel *model)
{
	const char *signature = kernelmodel_landmarks(model);

	if (model->kind != KERNEL_FUNCTION)
		return kernel_kind_name(model->kind);
	return string_from_utf8(signature);
}

void
kernelmodel_check_format(int64 version, int flags, Refusal refusal)
{
	if (version != KERNELMODEL_VERSION || flags != 0)
		refuse_format("kernelmodel", version, flags, refusal);
}

KernelModel *
DatumGetKernelModel(Datum datum)
{
	KernelModel *model = (KernelModel *) PG_DETOAST_DATUM(datum);

	kernelmodel_check_format(model->version, model->flags,
							 hard_error(ERRCODE_FEATURE_NOT_SUPPORTED));
	return model;
}

size_t
kernelmodel_body_size(const KernelModel *model)
{
	return (size_t) model->rank * model->landmarks * sizeof(double) + model->landmark_bytes;
}

KernelModel *
kernelmodel_allocate(const KernelModel *header)
{
	size_t size = offsetof(KernelModel, weights) + kernelmodel_body_size(header);
	KernelModel *model = palloc0(size);

	*model = *header;
	model->version = KERNELMODEL_VERSION;
	SET_VARSIZE(model, size);
	return model;
}

void
swap_floats(char *floats, size_t count)
{
	for (size_t i = 0; i < count; i++, floats += sizeof(uint32))
	{
		uint32 bits;

		memcpy(&bits, floats, sizeof(bits));
		bits = pg_hton32(bits);
		memcpy(floats, &bits, sizeof(bits));
	}
}

void
kernelmodel_swap_body(const KernelModel *model, char *body)
{
	for (int i = 0; i < model->rank * model->landmarks; i++, body += sizeof(uint64))
	{
		uint64 bits;

		memcpy(&bits, body, sizeof(bits));
		bits = pg_hton64(bits);
		memcpy(body, &bits, sizeof(bits));
	}
	swap_floats(body, (size_t) model->landmarks * model->dimensions);
}

void
kernelmodel_append_binary(StringInfo output, const KernelModel *model)
{
	int size = (int) kernelmodel_body_size(model);

	pq_sendbyte(output, model->version);
	pq_sendbyte(output, model->method);
	pq_sendbyte(output, model->kind);
	pq_sendbyte(output, model->flags);
	pq_sendint16(output, model->landmarks);
	pq_sendint16(output, model->rank);
	pq_sendint32(output, model->dimensions);
	pq_sendint32(output, model->seed);
	pq_sendint32(output, model->landmark_bytes);
	pq_sendfloat8(output, model->gamma);
	pq_sendbytes(output, (const char *) model->weights, size);
	kernelmodel_swap_body(model, output->data + output->len - size);
}

void
kernelmodel_seal(KernelModel *model)
{
	StringInfoData binary;

	initStringInfo(&binary);
	kernelmodel_append_binary(&binary, model);
	model->fingerprint = feature_of_bytes(binary.data, binary.len);

	/* In a simhash, 0 stands for no model. */
	model->fingerprint = Max(model->fingerprint, 1);
	pfree(binary.data);
}

/* kernel_info(kernelmodel) */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_kernel_info);
Datum
bayeslsh_kernel_info(PG_FUNCTION_ARGS)
{
	const KernelModel *model = PG_GETARG_KERNELMODEL(0);
	char *fingerprint = psprintf("%016llx", (unsigned long long) model->fingerprint);
	Datum values[] = {
		CStringGetTextDatum(kernelmodel_kernel_name(model)),
		Float8GetDatum(model->gamma),
		CStringGetTextDatum(kernel_method_name(model->method)),
		Int32GetDatum(model->landmarks),
		Int32GetDatum(model->rank),
		Int32GetDatum(model->dimensions),
		Int32GetDatum(model->seed),
		CStringGetTextDatum(fingerprint),
	};
	bool nulls[lengthof(values)] = {[1] = model->gamma == 0, [5] = model->dimensions == 0};
	TupleDesc columns;

	if (get_call_result_type(fcinfo, NULL, &columns) != TYPEFUNC_COMPOSITE)
		elog(ERROR, "return type must be a row type");
	PG_RETURN_DATUM(HeapTupleGetDatum(heap_form_tuple(BlessTupleDesc(columns), values, nulls)));
}
