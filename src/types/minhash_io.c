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
#include "utils/builtins.h"
#include "utils/float.h"

#include "types/io.h"
#include "types/minhash.h"

#define EXAMPLE                                                                                    \
	"'v1:independent:4:8:0:3:1f07c2e9': version, scheme, hashes, bits, seed, feature count and data"

/* Version, scheme, bits, flags, hashes, seed and size. */
#define BINARY_HEADER_SIZE 20

/* Up to here, a double holds every integer. */
#define MAX_SET_SIZE 9007199254740991.0

/* Raise an error with this SQLSTATE, unless the size and the data are those of a sketch. */
static void
check_contents(const Minhash *sketch, int sqlstate)
{
	int used_bits = sketch->hashes * sketch->bits;
	uint32 all_ones = PG_UINT32_MAX >> (32 - sketch->bits);

	if (signbit(sketch->size) || sketch->size > MAX_SET_SIZE || sketch->size != floor(sketch->size))
		ereport(ERROR, errcode(sqlstate), errmsg("minhash has an invalid feature count"),
				errdetail("The count is %s.", float8out_internal(sketch->size)),
				errhint("It must be a whole number from 0 to %.0f.", MAX_SET_SIZE));

	if (used_bits % 8 != 0 && sketch->data[used_bits / 8] >> (used_bits % 8) != 0)
		ereport(ERROR, errcode(sqlstate), errmsg("minhash has bits set after its last hash"),
				errdetail("The last byte is 0x%02x, and hashes fill only its low %d bits.",
						  sketch->data[used_bits / 8], used_bits % 8),
				errhint("Set the other bits to zero."));

	for (int i = 0; sketch->size == 0 && i < sketch->hashes; i++)
		if (minhash_hash_at(sketch, i) != all_ones)
			ereport(ERROR, errcode(sqlstate),
					errmsg("minhash has a feature count of 0, but is not empty"),
					errdetail("Hash %d is %u.", i + 1, minhash_hash_at(sketch, i)),
					errhint("In the sketch of an empty set, every hash is %u.", all_ones));
}

/* Read an integer and the colon after it. */
static int64
read_field(Literal *literal)
{
	int64 value = literal_integer(literal);

	literal_expect(literal, ":", "\":\"");
	return value;
}

/* Read 'vVERSION:SCHEME:HASHES:BITS:SEED:COUNT:HEX'. */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_minhash_in);
Datum
bayeslsh_minhash_in(PG_FUNCTION_ARGS)
{
	const int sqlstate = ERRCODE_INVALID_TEXT_REPRESENTATION;
	Literal literal = literal_start(PG_GETARG_CSTRING(0));
	char scheme[NAMEDATALEN];
	int64 version;
	int64 hashes;
	int64 bits;
	int64 seed;
	int64 size;
	Minhash *sketch;

	/* Another version may have other fields. */
	literal_expect(&literal, "v", "\"v\"");
	version = read_field(&literal);
	check_literal(&literal, "minhash", EXAMPLE);
	minhash_check_format(version, 0, sqlstate);

	literal_name(&literal, scheme, sizeof(scheme));
	literal_expect(&literal, ":", "\":\"");
	hashes = read_field(&literal);
	bits = read_field(&literal);
	seed = read_field(&literal);
	size = read_field(&literal);
	check_literal(&literal, "minhash", EXAMPLE);
	minhash_check_shape(hashes, bits, sqlstate);
	if (seed < PG_INT32_MIN || seed > PG_INT32_MAX)
		ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
				errmsg("minhash seed is out of range"),
				errdetail("The seed is %lld.", (long long) seed),
				errhint("A seed must fit in type integer."));

	sketch = minhash_allocate(minhash_scheme_named(scheme, sqlstate), hashes, bits, seed);
	sketch->size = size;
	literal_hex(&literal, sketch->data, minhash_data_size(sketch));
	literal_end(&literal);
	check_literal(&literal, "minhash", EXAMPLE);
	check_contents(sketch, sqlstate);
	PG_RETURN_POINTER(sketch);
}

/* Write the text form. */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_minhash_out);
Datum
bayeslsh_minhash_out(PG_FUNCTION_ARGS)
{
	Minhash *sketch = PG_GETARG_MINHASH(0);
	size_t size = minhash_data_size(sketch);
	char *hex = palloc(2 * size + 1);

	hex[hex_encode((const char *) sketch->data, size, hex)] = '\0';
	PG_RETURN_CSTRING(psprintf("v%d:%s:%d:%d:%d:%lld:%s", sketch->version,
							   minhash_scheme_name(sketch->scheme), sketch->hashes, sketch->bits,
							   sketch->seed, (long long) sketch->size, hex));
}

/* Read the binary form. */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_minhash_recv);
Datum
bayeslsh_minhash_recv(PG_FUNCTION_ARGS)
{
	const int sqlstate = ERRCODE_INVALID_BINARY_REPRESENTATION;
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

	minhash_check_format(header.version, header.flags, sqlstate);
	minhash_check_scheme(header.scheme, sqlstate);
	minhash_check_shape(header.hashes, header.bits, sqlstate);
	check_binary_body(buffer, "minhash", minhash_data_size(&header));

	sketch = minhash_allocate(header.scheme, header.hashes, header.bits, header.seed);
	sketch->size = header.size;
	pq_copymsgbytes(buffer, (char *) sketch->data, minhash_data_size(sketch));
	check_contents(sketch, sqlstate);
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
