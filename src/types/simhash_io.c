/*
 * simhash_io.c
 *		The text and binary forms of a simhash.
 *
 * As with a minhash, input is refused unless to_simhash could have made it, so that a sketch has
 * only one spelling in bytes.
 */
#include "postgres.h"

#include <math.h>

#include "libpq/pqformat.h"
#include "utils/float.h"

#include "types/io.h"
#include "types/simhash.h"
#include "types/size.h"

static const TextForm text_form = {
	"simhash", SIMHASH_VERSION,
	"'v1:superbit:16:0:3:14:9c2e': version, scheme, bits, seed, dimensions, sum of squares and data"};

/* Version, scheme, flags, bits, dimensions, seed, model and size. */
#define BINARY_HEADER_SIZE 28

/* Refuse fields and data that are not those of a sketch. */
static bool
check_contents(const Simhash *sketch, Refusal refusal)
{
	if (signbit(sketch->size) || (sketch->size != 0 && !value_size_in_range(sketch->size)))
		REFUSE(refusal, errmsg("simhash has an invalid sum of squares"),
			   errdetail("The sum is %s.", float8out_internal(sketch->size)),
			   errhint("It must be 0, or between %g and %g.", MEASURE_MIN_SIZE, MEASURE_MAX_SIZE));
	if (sketch->scheme == SIMHASH_SUPERBIT && sketch->dimensions == 0 && sketch->size > 0)
		REFUSE(refusal, errmsg("simhash of scheme \"superbit\" has no dimensions"),
			   errhint("The sketch of a set has the scheme \"srp\"."));
	if (simhash_scheme_has_model(sketch->scheme) &&
		(sketch->model == 0 || sketch->dimensions != 0 || (sketch->size != 0 && sketch->size != 1)))
		REFUSE(refusal,
			   errmsg("simhash has fields that do not suit the scheme \"%s\"",
					  simhash_scheme_name(sketch->scheme)),
			   errhint("It must have a model, no dimensions, and a sum of squares of 0 or 1."));
	if (!simhash_scheme_has_model(sketch->scheme) && sketch->model != 0)
		REFUSE(refusal, errmsg("simhash names a model, but its scheme has none"),
			   errhint("Set the model to zero."));
	if (!check_unused_bits("simhash", sketch->data, sketch->bits, refusal))
		return false;

	for (size_t i = 0; sketch->size == 0 && i < simhash_data_size(sketch); i++)
		if (sketch->data[i] != 0)
			REFUSE(refusal, errmsg("simhash has a sum of squares of 0, but has bits set"),
				   errdetail("Byte %zu is 0x%02x.", i + 1, sketch->data[i]),
				   errhint("In the sketch of a zero vector or an empty set, every bit is zero."));
	return true;
}

/* Read 'vVERSION:SCHEME:BITS:SEED:DIMENSIONS:SIZE:HEX'.  A model stands in for the dimensions. */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_simhash_in);
Datum
bayeslsh_simhash_in(PG_FUNCTION_ARGS)
{
	const Refusal refusal = {ERRCODE_INVALID_TEXT_REPRESENTATION, fcinfo->context};
	Literal literal = literal_start(PG_GETARG_CSTRING(0));
	char scheme[NAMEDATALEN];
	SimhashShape shape = {0};
	uint64 model = 0;
	int64 seed;
	double size;
	Simhash *sketch;

	if (!read_version(&literal, &text_form, refusal))
		return (Datum) 0;

	literal_name(&literal, scheme, sizeof(scheme));
	literal_expect(&literal, ":", "\":\"");
	shape.bits = read_field(&literal);
	seed = read_field(&literal);
	if (!check_literal(&literal, &text_form, refusal.context))
		return (Datum) 0;
	shape.scheme = simhash_scheme_named(scheme, refusal);
	if (!shape.scheme)
		return (Datum) 0;
	if (simhash_scheme_has_model(shape.scheme))
	{
		literal_hex(&literal, (uint8 *) &model, sizeof(model));
		literal_expect(&literal, ":", "\":\"");
	}
	else
		shape.dimensions = read_field(&literal);
	size = literal_number(&literal);
	literal_expect(&literal, ":", "\":\"");
	if (!check_literal(&literal, &text_form, refusal.context) ||
		!check_seed("simhash", seed, refusal.context))
		return (Datum) 0;
	shape.seed = seed;

	sketch = simhash_allocate(shape, refusal);
	if (!sketch)
		return (Datum) 0;
	sketch->model = pg_ntoh64(model);
	sketch->size = size;
	if (!read_data(&literal, &text_form, sketch->data, simhash_data_size(sketch),
				   refusal.context) ||
		!check_contents(sketch, refusal))
		return (Datum) 0;
	PG_RETURN_POINTER(sketch);
}

/* Write the text form. */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_simhash_out);
Datum
bayeslsh_simhash_out(PG_FUNCTION_ARGS)
{
	Simhash *sketch = PG_GETARG_SIMHASH(0);
	StringInfoData output;

	initStringInfo(&output);
	appendStringInfo(&output, "v%d:%s:%d:%d:", sketch->version, simhash_scheme_name(sketch->scheme),
					 sketch->bits, sketch->seed);
	if (simhash_scheme_has_model(sketch->scheme))
		appendStringInfo(&output, "%016llx:", (unsigned long long) sketch->model);
	else
		appendStringInfo(&output, "%d:", sketch->dimensions);
	append_number(&output, sketch->size);
	appendStringInfoChar(&output, ':');
	append_hex(&output, sketch->data, simhash_data_size(sketch));
	PG_RETURN_CSTRING(output.data);
}

/* Read the binary form. */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_simhash_recv);
Datum
bayeslsh_simhash_recv(PG_FUNCTION_ARGS)
{
	const Refusal refusal = hard_error(ERRCODE_INVALID_BINARY_REPRESENTATION);
	StringInfo buffer = (StringInfo) PG_GETARG_POINTER(0);
	SimhashShape shape;
	int version;
	Simhash *sketch;

	check_binary_header(buffer, "simhash", BINARY_HEADER_SIZE);
	version = pq_getmsgbyte(buffer);
	shape.scheme = pq_getmsgbyte(buffer);
	simhash_check_format(version, (int) pq_getmsgint(buffer, 2), refusal);
	shape.bits = pq_getmsgint(buffer, 2);
	shape.dimensions = pq_getmsgint(buffer, 2);
	shape.seed = (int32) pq_getmsgint(buffer, 4);

	sketch = simhash_allocate(shape, refusal);
	sketch->model = pq_getmsgint64(buffer);
	sketch->size = pq_getmsgfloat8(buffer);
	check_binary_body(buffer, "simhash", simhash_data_size(sketch));
	pq_copymsgbytes(buffer, (char *) sketch->data, (int) simhash_data_size(sketch));
	check_contents(sketch, refusal);
	PG_RETURN_POINTER(sketch);
}

/* Write the binary form. */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_simhash_send);
Datum
bayeslsh_simhash_send(PG_FUNCTION_ARGS)
{
	Simhash *sketch = PG_GETARG_SIMHASH(0);
	StringInfoData buffer;

	pq_begintypsend(&buffer);
	pq_sendbyte(&buffer, sketch->version);
	pq_sendbyte(&buffer, sketch->scheme);
	pq_sendint16(&buffer, sketch->flags);
	pq_sendint16(&buffer, sketch->bits);
	pq_sendint16(&buffer, sketch->dimensions);
	pq_sendint32(&buffer, sketch->seed);
	pq_sendint64(&buffer, sketch->model);
	pq_sendfloat8(&buffer, sketch->size);
	pq_sendbytes(&buffer, (const char *) sketch->data, (int) simhash_data_size(sketch));
	PG_RETURN_BYTEA_P(pq_endtypsend(&buffer));
}
