/*
 * encoding.h
 *		Features are made from UTF-8, so that they are the same in a database of any encoding.
 */
#ifndef BAYESLSH_TYPES_ENCODING_H
#define BAYESLSH_TYPES_ENCODING_H

typedef struct Utf8String
{
	const char *bytes; /* need not end with a zero byte */
	size_t length;
} Utf8String;

/* Return the same bytes if they are UTF-8 already, or else a palloc'd conversion. */
extern Utf8String server_to_utf8(const char *bytes, size_t length);

/* The same for the C strings that a kernel's model holds, and the way back. */
extern char *string_to_utf8(const char *string);
extern char *string_from_utf8(const char *string);

#endif
