/*
 * io.c
 *		What the types' input and output functions share, and their errors.
 */
#include "postgres.h"

#include "common/shortest_dec.h"
#include "mb/pg_wchar.h"
#include "utils/builtins.h"

#include "types/io.h"

/* A literal can be hundreds of megabytes long, so an error quotes only this many bytes of it. */
#define EXCERPT_BYTES 24

/* The beginning of a text, cut between characters. */
static char *
excerpt(const char *text)
{
	int length =
		pg_mbcliplen(text, strnlen(text, EXCERPT_BYTES + MAX_MULTIBYTE_CHAR_LEN), EXCERPT_BYTES);

	return psprintf("%.*s%s", length, text, text[length] ? "..." : "");
}

bool
check_literal(const Literal *literal, const TextForm *form, struct Node *context)
{
	/* All that was read before a problem is ASCII, so bytes are characters. */
	int position = literal->next - literal->start + 1;

	switch (literal->problem)
	{
		case LITERAL_OK:
			break;
		case LITERAL_UNEXPECTED:
			compat_ereturn(context, false, errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
						   errmsg("invalid input syntax for type %s: \"%s\"", form->type_name,
								  excerpt(literal->start)),
						   *literal->next
							   ? errdetail("Expected %s at character %d, but found \"%s\".",
										   literal->expected, position, excerpt(literal->next))
							   : errdetail("Expected %s, but the input ended.", literal->expected),
						   errhint("A %s looks like %s.", form->type_name, form->example));
			break;
		case LITERAL_OUT_OF_RANGE:
			compat_ereturn(
				context, false, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
				errmsg("integer is out of range for type %s", form->type_name),
				errdetail("The integer at character %d, \"%s\", does not fit in 64 bits.", position,
						  excerpt(literal->next)),
				errhint("Write integers that fit in a bigint."));
			break;
		case LITERAL_NUMBER_OUT_OF_RANGE:
			compat_ereturn(
				context, false, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
				errmsg("number is out of range for type %s", form->type_name),
				errdetail("The number at character %d, \"%s\", is too large or too small.",
						  position, excerpt(literal->next)),
				errhint("Write numbers that fit in a float8."));
			break;
		case LITERAL_TOO_MANY_FEATURES:
			compat_ereturn(context, false, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
						   errmsg("value has too many features"),
						   errdetail("It has more than the limit of %d.", MAX_FEATURES),
						   errhint("Split the value into smaller ones."));
			break;
	}
	return true;
}

int64
read_field(Literal *literal)
{
	int64 value = literal_integer(literal);

	literal_expect(literal, ":", "\":\"");
	return value;
}

bool
read_version(Literal *literal, const TextForm *form, Refusal refusal)
{
	int64 version;

	literal_expect(literal, "v", "\"v\"");
	version = read_field(literal);
	if (!check_literal(literal, form, refusal.context))
		return false;
	return version == form->version || refuse_format(form->type_name, version, 0, refusal);
}

bool
read_data(Literal *literal, const TextForm *form, uint8 *data, size_t size, struct Node *context)
{
	literal_hex(literal, data, size);
	literal_end(literal);
	return check_literal(literal, form, context);
}

bool
check_seed(const char *type_name, int64 seed, struct Node *context)
{
	if (seed < PG_INT32_MIN || seed > PG_INT32_MAX)
		compat_ereturn(context, false, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
					   errmsg("%s seed is out of range", type_name),
					   errdetail("The seed is %lld.", (long long) seed),
					   errhint("A seed must fit in type integer."));
	return true;
}

bool
check_unused_bits(const char *type_name, const uint8 *data, int used_bits, Refusal refusal)
{
	if (used_bits % 8 != 0 && data[used_bits / 8] >> (used_bits % 8) != 0)
		REFUSE(refusal, errmsg("%s has bits set after its last hash", type_name),
			   errdetail("The last byte is 0x%02x, and hashes fill only its low %d bits.",
						 data[used_bits / 8], used_bits % 8),
			   errhint("Set the other bits to zero."));
	return true;
}

void
append_number(StringInfo output, double number)
{
	char digits[DOUBLE_SHORTEST_DECIMAL_LEN];

	appendBinaryStringInfo(output, digits, double_to_shortest_decimal_bufn(number, digits));
}

void
append_hex(StringInfo output, const uint8 *bytes, size_t count)
{
	enlargeStringInfo(output, (int) count * 2);
	output->len += (int) hex_encode((const char *) bytes, count, output->data + output->len);
	output->data[output->len] = '\0';
}

void
check_binary_header(StringInfo buffer, const char *type_name, size_t size)
{
	size_t left = buffer->len - buffer->cursor;

	if (left < size)
		ereport(ERROR, errcode(ERRCODE_INVALID_BINARY_REPRESENTATION),
				errmsg("binary %s is too short", type_name),
				errdetail("It has %zu bytes, and its header alone takes %zu.", left, size),
				errhint("Send the bytes that %s_send() returns.", type_name));
}

void
check_binary_body(StringInfo buffer, const char *type_name, size_t size)
{
	size_t left = buffer->len - buffer->cursor;

	if (left != size)
		ereport(ERROR, errcode(ERRCODE_INVALID_BINARY_REPRESENTATION),
				errmsg("binary %s has the wrong length", type_name),
				errdetail("Its header calls for %zu more bytes, but %zu follow.", size, left),
				errhint("Send the bytes that %s_send() returns.", type_name));
}

bool
refuse_format(const char *type_name, int64 version, int flags, Refusal refusal)
{
	REFUSE(refusal, errmsg("unsupported %s format", type_name),
		   errdetail("The value has version %lld and flags %d, which this release does not know.",
					 (long long) version, flags),
		   errhint("If a later release of bayeslsh wrote it, upgrade the extension."));
}

void
report_difference(const char *type_name, const char *argument, const char *a, const char *b)
{
	ereport(ERROR, errcode(ERRCODE_DATA_EXCEPTION),
			errmsg("cannot compare %s sketches that differ in \"%s\"", type_name, argument),
			errdetail("One has %s => %s, and the other has %s => %s.", argument, a, argument, b),
			errhint("Make both with the same arguments to to_%s().", type_name));
}
