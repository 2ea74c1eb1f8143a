/*
 * minhash_io.c
 *		The text and binary forms of a minhash.
 *
 * Input is refused unless to_minhash could have made it, as far as one can tell.  In particular a
 * sketch has only one spelling in bytes, which equality and hashing rely on.
 */
#include "postgres.h"

#include <math.h>

#include "libpq/pqformat.h"
#include "utils/float.h"

#include "types/io.h"
#include "types/minhash.h"
#include "types/size.h"

static const TextForm text_form = {
	"minhash", MINHASH_VERSION,
	"'v1:independent:4:8:0:3:1f07c2e9': version, scheme, hashes, bits, seed, feature count and data"};

/* In the text form, this stands for the independent scheme with the flag for weights. */
#define WEIGHTED_NAME "weighted"

/* Version, scheme, bits, flags, hashes, seed and size. */
#define BINARY_HEADER_SIZE 20

/* Up to here, a double holds every integer. */
#define MAX_SET_SIZE 9007199254740991.0

/* Refuse a sketch that is flagged as weighted, unless it can be so. */
static bool
check_weighted(const Minhash *sketch, Refusal refusal)
{
	if (!minhash_is_independent(sketch))
		REFUSE(refusal,
			   errmsg("minhash of scheme \"%s\" is flagged as weighted",
					  minhash_scheme_name(sketch->scheme)),
			   errhint("Only the independent scheme sketches weights."));
	if (!value_size_in_range(sketch->size))
		REFUSE(refusal, errmsg("minhash has an invalid total weight"),
			   errdetail("The weight is %s.", float8out_internal(sketch->size)),
			   errhint("It must be between %g and %g.", MEASURE_MIN_SIZE, MEASURE_MAX_SIZE));
	return true;
}

/* Refuse a size and data that are not those of a sketch. */
static bool
check_contents(const Minhash *sketch, Refusal refusal)
{
	uint32 all_ones = PG_UINT32_MAX >> (32 - sketch->bits);

	if (minhash_is_weighted(sketch) && !check_weighted(sketch, refusal))
		return false;
	if (!minhash_is_weighted(sketch) && (signbit(sketch->size) || sketch->size > MAX_SET_SIZE ||
										 sketch->size != floor(sketch->size)))
		REFUSE(refusal, errmsg("minhash has an invalid feature count"),
			   errdetail("The count is %s.", float8out_internal(sketch->size)),
			   errhint("It must be a whole number from 0 to %.0f.", MAX_SET_SIZE));

	if (!check_unused_bits("minhash", sketch->data, sketch->hashes * sketch->bits, refusal))
		return false;

	for (int i = 0; sketch->size == 0 && i < sketch->hashes; i++)
		if (minhash_hash_at(sketch, i) != all_ones)
			REFUSE(refusal, errmsg("minhash has a feature count of 0, but is not empty"),
				   errdetail("Hash %d is %u.", i + 1, minhash_hash_at(sketch, i)),
				   errhint("In the sketch of an empty set, every hash is %u.", all_ones));
	return true;
}

/* Read 'vVERSION:SCHEME:HASHES:BITS:SEED:COUNT:HEX'. */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_minhash_in);
Datum
bayeslsh_minhash_in(PG_FUNCTION_ARGS)
{
	const Refusal refusal = {ERRCODE_INVALID_TEXT_REPRESENTATION, fcinfo->context};
	Literal literal = literal_start(PG_GETARG_CSTRING(0));
	char name[NAMEDATALEN];
	MinhashScheme scheme;
	int64 hashes;
	int64 bits;
	int64 seed;
	bool weighted;
	double size;
	Minhash *sketch;

	if (!read_version(&literal, &text_form, refusal))
		return (Datum) 0;

	literal_name(&literal, name, sizeof(name));
	literal_expect(&literal, ":", "\":\"");
	hashes = read_field(&literal);
	bits = read_field(&literal);
	seed = read_field(&literal);
	weighted = strcmp(name, WEIGHTED_NAME) == 0;
	size = weighted ? literal_number(&literal) : (double) literal_integer(&literal);
	literal_expect(&literal, ":", "\":\"");
	if (!check_literal(&literal, &text_form, refusal.context) ||
		!minhash_check_shape(hashes, bits, refusal))
		return (Datum) 0;
	scheme = weighted ? MINHASH_INDEPENDENT : minhash_scheme_named(name, refusal);
	if (!scheme || !check_seed("minhash", seed, refusal.context))
		return (Datum) 0;

	sketch = minhash_allocate(scheme, hashes, bits, seed);
	sketch->flags = weighted ? MINHASH_WEIGHTED : 0;
	sketch->size = size;
	if (!read_data(&literal, &text_form, sketch->data, minhash_data_size(sketch),
				   refusal.context) ||
		!check_contents(sketch, refusal))
		return (Datum) 0;
	PG_RETURN_POINTER(sketch);
}

/* Write the text form. */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_minhash_out);
Datum
bayeslsh_minhash_out(PG_FUNCTION_ARGS)
{
	Minhash *sketch = PG_GETARG_MINHASH(0);
	bool weighted = minhash_is_weighted(sketch);
	StringInfoData output;

	initStringInfo(&output);
	appendStringInfo(&output, "v%d:%s:%d:%d:%d:", sketch->version,
					 weighted ? WEIGHTED_NAME : minhash_scheme_name(sketch->scheme), sketch->hashes,
					 sketch->bits, sketch->seed);
	if (weighted)
		append_number(&output, sketch->size);
	else
		appendStringInfo(&output, "%lld", (long long) sketch->size);
	appendStringInfoChar(&output, ':');
	append_hex(&output, sketch->data, minhash_data_size(sketch));
	PG_RETURN_CSTRING(output.data);
}

/* Read the binary form. */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_minhash_recv);
Datum
bayeslsh_minhash_recv(PG_FUNCTION_ARGS)
{
	const Refusal refusal = hard_error(ERRCODE_INVALID_BINARY_REPRESENTATION);
	StringInfo buffer = (StringInfo) PG_GETARG_POINTER(0);
	Minhash header;
	Minhash *sketch;

	check_binary_header(buffer, "minhash", BINARY_HEADER_SIZE);
	header.version = pq_getmsgbyte(buffer);
	header.scheme = pq_getmsgbyte(buffer);
	header.bits = pq_getmsgbyte(buffer);
	header.flags = pq_getmsgbyte(buffer);
	header.hashes = pq_getmsgint(buffer, 4);
	header.seed = pq_getmsgint(buffer, 4);
	header.size = pq_getmsgfloat8(buffer);

	minhash_check_format(header.version, header.flags, refusal);
	minhash_check_scheme(header.scheme, refusal);
	minhash_check_shape(header.hashes, header.bits, refusal);
	check_binary_body(buffer, "minhash", minhash_data_size(&header));

	sketch = minhash_allocate(header.scheme, header.hashes, header.bits, header.seed);
	sketch->flags = header.flags;
	sketch->size = header.size;
	pq_copymsgbytes(buffer, (char *) sketch->data, minhash_data_size(sketch));
	check_contents(sketch, refusal);
	PG_RETURN_POINTER(sketch);
}

/* Write the binary form. */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_minhash_send);
Datum
bayeslsh_minhash_send(PG_FUNCTION_ARGS)
{
	Minhash *sketch = PG_GETARG_MINHASH(0);
	StringInfoData buffer;

	pq_begintypsend(&buffer);
	pq_sendbyte(&buffer, sketch->version);
	pq_sendbyte(&buffer, sketch->scheme);
	pq_sendbyte(&buffer, sketch->bits);
	pq_sendbyte(&buffer, sketch->flags);
	pq_sendint32(&buffer, sketch->hashes);
	pq_sendint32(&buffer, sketch->seed);
	pq_sendfloat8(&buffer, sketch->size);
	pq_sendbytes(&buffer, (const char *) sketch->data, minhash_data_size(sketch));
	PG_RETURN_BYTEA_P(pq_endtypsend(&buffer));
}
