/*
 * io.h
 *		What the types' input and output functions share, and their errors.
 */
#ifndef BAYESLSH_TYPES_IO_H
#define BAYESLSH_TYPES_IO_H

#include "lib/stringinfo.h"

#include "features/literal.h"
#include "types/refusal.h"

/* What is known of a type's text form. */
typedef struct TextForm
{
	const char *type_name;
	int version;
	const char *example; /* a valid literal, for a hint */
} TextForm;

/* Refuse a literal if reading it met a problem. */
extern bool check_literal(const Literal *literal, const TextForm *form, struct Node *context);

/* Read an integer of a sketch's text form, and the colon after it. */
extern int64 read_field(Literal *literal);

/* Read the first field, and refuse any other version, since it may have other fields. */
extern bool read_version(Literal *literal, const TextForm *form, Refusal refusal);

/* Read the last field, which is "size" bytes in hexadecimal, and check the literal. */
extern bool read_data(Literal *literal, const TextForm *form, uint8 *data, size_t size,
					  struct Node *context);

/* Refuse a seed that was read as text, if it is out of range. */
extern bool check_seed(const char *type_name, int64 seed, struct Node *context);

/* Refuse a sketch whose last byte has bits set beyond those in use. */
extern bool check_unused_bits(const char *type_name, const uint8 *data, int used_bits,
							  Refusal refusal);

/* Append the shortest text that reads back as this number, whatever extra_float_digits says. */
extern void append_number(StringInfo output, double number);

/* Append two hexadecimal digits for each byte. */
extern void append_hex(StringInfo output, const uint8 *bytes, size_t count);

/* Raise an error unless binary input has at least this many bytes left, for its header. */
extern void check_binary_header(StringInfo buffer, const char *type_name, size_t size);

/* Raise an error unless binary input has exactly as many bytes left as its header calls for. */
extern void check_binary_body(StringInfo buffer, const char *type_name, size_t size);

/* Refuse a value whose version or flags we do not know. */
extern bool refuse_format(const char *type_name, int64 version, int flags, Refusal refusal);

/* Raise an error about two sketches that were made with different values of an argument. */
extern void report_difference(const char *type_name, const char *argument, const char *a,
							  const char *b);

#endif
