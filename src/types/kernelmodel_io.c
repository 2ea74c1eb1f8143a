/*
 * kernelmodel_io.c
 *		The text and binary forms of a kernelmodel.
 *
 * Input checks all that can be checked without the catalogs.  It does not look for the function
 * that a model names, since a restore may load the model first.
 */
#include "postgres.h"

#include <math.h>

#include "libpq/pqformat.h"
#include "mb/pg_wchar.h"
#include "utils/float.h"

#include "types/io.h"
#include "types/kernelmodel.h"

static const TextForm text_form = {
	"kernelmodel", KERNELMODEL_VERSION,
	"'v1:anylsh:rbf:1:1:1:0:4:0.5:3ff000000000000040400000', as train_kernel() returns it"};

/* Refuse a model that training cannot have made. */
static bool
refuse(Refusal refusal, const char *detail)
{
	REFUSE(refusal, errmsg("invalid kernelmodel"), errdetail_internal("%s", detail),
		   errhint("Make a model with train_kernel(), and copy it whole."));
}

/* Refuse a field of the header that is out of range. */
static bool
check_count(int64 count, const char *name, int64 least, int64 most, Refusal refusal)
{
	if (least == most && count != least)
		return refuse(refusal, psprintf("Its number of %s is %lld, but must be %lld.", name,
										(long long) count, (long long) least));
	if (count < least || count > most)
		return refuse(refusal,
					  psprintf("Its number of %s is %lld, but must be between %lld and %lld.", name,
							   (long long) count, (long long) least, (long long) most));
	return true;
}

/* The counts of a header, in numbers wide enough for any input. */
typedef struct Counts
{
	int64 landmarks;
	int64 rank;
	int64 dimensions;
	int64 landmark_bytes;
} Counts;

/* Put the counts into a header, and refuse it unless it is then valid. */
static bool
complete_header(KernelModel *header, Counts counts, Refusal refusal)
{
	const VectorKernel *built_in = vector_kernel(header->kind);
	int64 vector_bytes;

	if (!kernel_method_name(header->method))
		return refuse(refusal, psprintf("No method has the number %d.", header->method));
	if (!kernel_kind_name(header->kind))
		return refuse(refusal, psprintf("No kernel has the number %d.", header->kind));
	if (signbit(header->gamma) || !isfinite(header->gamma) ||
		(header->gamma > 0) != (built_in && built_in->has_gamma))
		return refuse(refusal, psprintf("Its kernel cannot have a gamma of %s.",
										float8out_internal(header->gamma)));

	if (!check_count(counts.landmarks, "landmarks", 1, MAX_LANDMARKS, refusal) ||
		!check_count(counts.rank, "directions", 1, counts.landmarks, refusal) ||
		!check_count(counts.dimensions, "dimensions", built_in ? 1 : 0,
					 built_in ? MAX_DIMENSIONS : 0, refusal))
		return false;
	vector_bytes = counts.landmarks * counts.dimensions * (int64) sizeof(float);
	if (!check_count(counts.landmark_bytes, "landmark bytes", vector_bytes,
					 built_in ? vector_bytes : MAX_LANDMARK_BYTES, refusal))
		return false;

	header->landmarks = counts.landmarks;
	header->rank = counts.rank;
	header->dimensions = counts.dimensions;
	header->landmark_bytes = counts.landmark_bytes;
	return true;
}

/* Refuse a model unless its built-in kernel can take every landmark. */
static bool
check_vectors(const KernelModel *model, Refusal refusal)
{
	const float *elements = (const float *) kernelmodel_landmarks(model);
	bool takes_negatives = vector_kernel(model->kind)->takes_negatives;

	for (size_t i = 0; i < (size_t) model->landmarks * model->dimensions; i++)
		if (!isfinite(elements[i]) || (signbit(elements[i]) && !takes_negatives))
			return refuse(refusal,
						  psprintf("Landmark %zu has the element %s.", i / model->dimensions + 1,
								   float8out_internal(elements[i])));
	return true;
}

/* Likewise, unless there is a signature and a string for each landmark. */
static bool
check_strings(const KernelModel *model, Refusal refusal)
{
	const char *next = kernelmodel_landmarks(model);
	const char *end = next + model->landmark_bytes;

	if (next == end || *next == '\0')
		return refuse(refusal, "It names no function.");
	for (int i = 0; i <= model->landmarks; i++)
	{
		int length = (int) strnlen(next, end - next);

		if (next + length == end)
			return refuse(refusal,
						  psprintf("It has %d of its %d strings.", i, model->landmarks + 1));
		if (pg_encoding_verifymbstr(PG_UTF8, next, length) != length)
			return refuse(refusal, psprintf("String %d is not valid UTF-8.", i + 1));
		next += length + 1;
	}
	if (next != end)
		return refuse(refusal, "There are bytes after its last landmark.");
	return true;
}

/* Finish a model whose body has been read, or refuse it. */
static bool
complete_body(KernelModel *model, Refusal refusal)
{
	kernelmodel_swap_body(model, (char *) model->weights);
	for (int i = 0; i < model->rank * model->landmarks; i++)
		if (isnan(model->weights[i]) || fabs(model->weights[i]) > NYSTROM_MAX_WEIGHT)
			return refuse(refusal, psprintf("Weight %d is %s.", i + 1,
											float8out_internal(model->weights[i])));
	if (!(model->kind == KERNEL_FUNCTION ? check_strings(model, refusal)
										 : check_vectors(model, refusal)))
		return false;
	kernelmodel_seal(model);
	return true;
}

/* Read a name and a colon, and return the name's number.  Numbers start at 1 and have no gaps. */
static int
read_choice(Literal *literal, const char *(*name_of)(int), const char *description)
{
	for (int number = 1; name_of(number); number++)
	{
		Literal attempt = *literal;

		literal_expect(&attempt, name_of(number), description);
		literal_expect(&attempt, ":", description);
		if (!attempt.problem)
		{
			*literal = attempt;
			return number;
		}
	}
	if (!literal->problem)
	{
		literal->problem = LITERAL_UNEXPECTED;
		literal->expected = description;
	}
	return 0;
}

/* Read 'vVERSION:METHOD:KERNEL:LANDMARKS:RANK:DIMENSIONS:SEED:LANDMARK_BYTES:GAMMA:HEX'. */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_kernelmodel_in);
Datum
bayeslsh_kernelmodel_in(PG_FUNCTION_ARGS)
{
	const Refusal refusal = {ERRCODE_INVALID_TEXT_REPRESENTATION, fcinfo->context};
	Literal literal = literal_start(PG_GETARG_CSTRING(0));
	KernelModel header = {0};
	Counts counts;
	int64 seed;
	size_t size;
	Literal ahead;
	KernelModel *model;

	if (!read_version(&literal, &text_form, refusal))
		return (Datum) 0;

	header.method = read_choice(&literal, kernel_method_name, "a method");
	header.kind = read_choice(&literal, kernel_kind_name, "a kernel");
	counts.landmarks = read_field(&literal);
	counts.rank = read_field(&literal);
	counts.dimensions = read_field(&literal);
	seed = read_field(&literal);
	counts.landmark_bytes = read_field(&literal);
	header.gamma = literal_number(&literal);
	literal_expect(&literal, ":", "\":\"");
	if (!check_literal(&literal, &text_form, refusal.context) ||
		!check_seed("kernelmodel", seed, refusal.context) ||
		!complete_header(&header, counts, refusal))
		return (Datum) 0;
	header.seed = seed;

	/* A short literal can claim a large body, so find all of it before making room. */
	size = kernelmodel_body_size(&header);
	ahead = literal;
	if (!read_data(&ahead, &text_form, NULL, size, refusal.context))
		return (Datum) 0;
	model = kernelmodel_allocate(&header);
	literal_hex(&literal, (uint8 *) model->weights, size);
	if (!complete_body(model, refusal))
		return (Datum) 0;
	PG_RETURN_POINTER(model);
}

/* Write the text form. */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_kernelmodel_out);
Datum
bayeslsh_kernelmodel_out(PG_FUNCTION_ARGS)
{
	const KernelModel *model = PG_GETARG_KERNELMODEL(0);
	StringInfoData binary;
	StringInfoData output;

	initStringInfo(&binary);
	kernelmodel_append_binary(&binary, model);

	initStringInfo(&output);
	appendStringInfo(&output, "v%d:%s:%s:%d:%d:%u:%d:%u:", model->version,
					 kernel_method_name(model->method), kernel_kind_name(model->kind),
					 model->landmarks, model->rank, model->dimensions, model->seed,
					 model->landmark_bytes);
	append_number(&output, model->gamma);
	appendStringInfoChar(&output, ':');
	append_hex(&output, (uint8 *) binary.data + KERNELMODEL_BINARY_HEADER,
			   kernelmodel_body_size(model));
	pfree(binary.data);
	PG_RETURN_CSTRING(output.data);
}

/* Read the binary form. */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_kernelmodel_recv);
Datum
bayeslsh_kernelmodel_recv(PG_FUNCTION_ARGS)
{
	const Refusal refusal = hard_error(ERRCODE_INVALID_BINARY_REPRESENTATION);
	StringInfo buffer = (StringInfo) PG_GETARG_POINTER(0);
	KernelModel header = {0};
	Counts counts;
	int version;
	KernelModel *model;

	check_binary_header(buffer, "kernelmodel", KERNELMODEL_BINARY_HEADER);
	version = pq_getmsgbyte(buffer);
	header.method = pq_getmsgbyte(buffer);
	header.kind = pq_getmsgbyte(buffer);
	kernelmodel_check_format(version, pq_getmsgbyte(buffer), refusal);
	counts.landmarks = pq_getmsgint(buffer, 2);
	counts.rank = pq_getmsgint(buffer, 2);
	counts.dimensions = pq_getmsgint(buffer, 4);
	header.seed = (int32) pq_getmsgint(buffer, 4);
	counts.landmark_bytes = pq_getmsgint(buffer, 4);
	header.gamma = pq_getmsgfloat8(buffer);
	complete_header(&header, counts, refusal);

	check_binary_body(buffer, "kernelmodel", kernelmodel_body_size(&header));
	model = kernelmodel_allocate(&header);
	pq_copymsgbytes(buffer, (char *) model->weights, (int) kernelmodel_body_size(model));
	complete_body(model, refusal);
	PG_RETURN_POINTER(model);
}

/* Write the binary form. */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_kernelmodel_send);
Datum
bayeslsh_kernelmodel_send(PG_FUNCTION_ARGS)
{
	StringInfoData buffer;

	pq_begintypsend(&buffer);
	kernelmodel_append_binary(&buffer, PG_GETARG_KERNELMODEL(0));
	PG_RETURN_BYTEA_P(pq_endtypsend(&buffer));
}
