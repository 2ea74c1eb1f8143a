/*
 * io.h
 *		Errors that the types share.
 */
#ifndef BAYESLSH_IO_H
#define BAYESLSH_IO_H

#include "lib/stringinfo.h"

#include "features/literal.h"

/* Raise an error if reading the literal met a problem.  The example is a valid literal. */
extern void check_literal(const Literal *literal, const char *type_name, const char *example);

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
