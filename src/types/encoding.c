/*
 * encoding.c
 *		Converting between the database's encoding and UTF-8.
 *
 * Only the built-in conversions are used.  pg_server_to_any would look for one in search_path.
 */
#include "postgres.h"

#include "catalog/pg_conversion.h"
#include "catalog/pg_namespace.h"
#include "mb/pg_wchar.h"

#include "features/fold.h"
#include "types/encoding.h"
#include "types/value.h"

/* SQL_ASCII says nothing about what its bytes mean, so they have to be UTF-8. */
static void
check_utf8(const char *bytes, size_t length)
{
	size_t valid = pg_encoding_verifymbstr(PG_UTF8, bytes, length);

	if (valid < length)
		ereport(
			ERROR, errcode(ERRCODE_CHARACTER_NOT_IN_REPERTOIRE),
			errmsg("text in a SQL_ASCII database must be UTF-8 to be cut into features"),
			errdetail("Byte %zu of the text, 0x%02x, does not begin a UTF-8 character.", valid + 1,
					  (unsigned char) bytes[valid]),
			errhint(
				"Convert the text from its real encoding, as in "
				"convert_from(convert(convert_to(value, 'SQL_ASCII'), 'LATIN1', 'UTF8'), 'SQL_ASCII')."));
}

/* Return a palloc'd conversion, which ends with a zero byte. */
static char *
convert(const char *bytes, size_t length, int from, int to)
{
	Oid function = FindDefaultConversion(PG_CATALOG_NAMESPACE, from, to);
	size_t size = length * MAX_CONVERSION_GROWTH + 1;
	char *converted;

	if (!OidIsValid(function))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("cannot compare text in encoding %s", GetDatabaseEncodingName()),
				errdetail("There is no conversion between it and UTF-8."),
				errhint("Use a database of another encoding."));
	converted = palloc(size);
	pg_do_encoding_conversion_buf(function, from, to, (unsigned char *) bytes, length,
								  (unsigned char *) converted, size, false);
	return converted;
}

Utf8String
server_to_utf8(const char *bytes, size_t length)
{
	int encoding = GetDatabaseEncoding();

	if (encoding == PG_SQL_ASCII)
		check_utf8(bytes, length);
	if (encoding == PG_SQL_ASCII || encoding == PG_UTF8 ||
		ascii_prefix_length(bytes, length) == length)
		return (Utf8String){bytes, length};
	if (length > MAX_TEXT_BYTES)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("text is too long to convert to UTF-8"),
				errdetail("It has %zu bytes, and the limit is %d.", length, MAX_TEXT_BYTES),
				errhint("Split the text, or compare its beginning with left()."));
	bytes = convert(bytes, length, encoding, PG_UTF8);
	return (Utf8String){bytes, strlen(bytes)};
}

/* Convert a C string between UTF-8 and the database's encoding, either way. */
static char *
convert_string(const char *string, int from, int to)
{
	size_t length = strlen(string);

	if (ascii_prefix_length(string, length) == length)
		return unconstify(char *, string);
	if (from != to && GetDatabaseEncoding() != PG_SQL_ASCII)
		return convert(string, length, from, to);
	pg_verify_mbstr(PG_UTF8, string, (int) length, false);
	return unconstify(char *, string);
}

char *
string_to_utf8(const char *string)
{
	return convert_string(string, GetDatabaseEncoding(), PG_UTF8);
}

char *
string_from_utf8(const char *string)
{
	return convert_string(string, PG_UTF8, GetDatabaseEncoding());
}
