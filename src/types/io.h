/*
 * io.h
 *		What the types' input and output functions share, and their errors.
 */
#ifndef BAYESLSH_IO_H
#define BAYESLSH_IO_H

#include "lib/stringinfo.h"

#include "features/literal.h"

/* Raise an error if reading the literal met a problem.  The example is a valid literal. */
extern void check_literal(const Literal *literal, const char *type_name, const char *example);

/* Read an integer of a sketch's text form, and the colon after it. */
extern int64 read_field(Literal *literal);

/* Return a seed that was read as text, or raise an error if it is out of range. */
extern int32 checked_seed(const char *type_name, int64 seed);

/* Raise an error with this SQLSTATE, if a sketch's last byte has bits set beyond those in use. */
extern void check_unused_bits(const char *type_name, const uint8 *data, int used_bits,
							  int sqlstate);

/* Append the shortest text that reads back as this number, whatever extra_float_digits says. */
extern void append_number(StringInfo output, double number);

/* Append two hexadecimal digits for each byte. */
extern void append_hex(StringInfo output, const uint8 *bytes, size_t count);

/* Raise an error unless binary input has at least this many bytes left, for its header. */
extern void check_binary_header(StringInfo buffer, const char *type_name, size_t size);

/* Raise an error unless binary input has exactly as many bytes left as its header calls for. */
extern void check_binary_body(StringInfo buffer, const char *type_name, size_t size);

/* Raise an error with this SQLSTATE, about a value whose version or flags we do not know. */
extern void report_unknown_format(const char *type_name, int64 version, int flags, int sqlstate);

/* Raise an error about two sketches that were made with different values of an argument. */
extern void report_difference(const char *type_name, const char *argument, const char *a,
							  const char *b);

#endif
