/*
 * encoding.c
 *		Converting the database's text to UTF-8.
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

/* Convert with the built-in conversion.  pg_server_to_any would look for one in search_path. */
static Utf8String
convert_to_utf8(const char *bytes, size_t length, int encoding)
{
	Oid function = FindDefaultConversion(PG_CATALOG_NAMESPACE, encoding, PG_UTF8);
	size_t size = length * MAX_CONVERSION_GROWTH + 1;
	char *converted;

	if (!OidIsValid(function))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("cannot cut text in encoding %s into features", GetDatabaseEncodingName()),
				errdetail("There is no conversion from it to UTF-8."),
				errhint("Use a database of another encoding."));
	if (length > MAX_TEXT_BYTES)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("text is too long to convert to UTF-8"),
				errdetail("It has %zu bytes, and the limit is %d.", length, MAX_TEXT_BYTES),
				errhint("Split the text, or compare its beginning with left()."));

	converted = palloc(size);
	pg_do_encoding_conversion_buf(function, encoding, PG_UTF8, (unsigned char *) bytes, length,
								  (unsigned char *) converted, size, false);
	return (Utf8String){converted, strlen(converted)};
}

Utf8String
server_to_utf8(const char *bytes, size_t length)
{
	int encoding = GetDatabaseEncoding();

	if (encoding == PG_SQL_ASCII)
		check_utf8(bytes, length);
	else if (encoding != PG_UTF8 && ascii_prefix_length(bytes, length) < length)
		return convert_to_utf8(bytes, length, encoding);
	return (Utf8String){bytes, length};
}
