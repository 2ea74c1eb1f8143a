/*
 * literal.h
 *		Reading the text forms of values.
 */
#ifndef BAYESLSH_FEATURES_LITERAL_H
#define BAYESLSH_FEATURES_LITERAL_H

#include "features/weights.h"

typedef enum LiteralProblem
{
	LITERAL_OK,
	LITERAL_UNEXPECTED,
	LITERAL_OUT_OF_RANGE,
	LITERAL_NUMBER_OUT_OF_RANGE,
	LITERAL_TOO_MANY_FEATURES
} LiteralProblem;

/*
 * A position in a string that ends with a zero byte.  After the first problem every function below
 * does nothing, so a parser can read all of its fields and then check once.
 */
typedef struct Literal
{
	const char *start;
	const char *next; /* stays where the problem is */
	LiteralProblem problem;
	const char *expected; /* for LITERAL_UNEXPECTED: what should have come next */
} Literal;

/* Begin at the first character that is not white space. */
extern Literal literal_start(const char *text);

/* Read exactly this text.  The description is for an error message. */
extern void literal_expect(Literal *literal, const char *text, const char *description);

/* Read a decimal integer that fits in 64 bits, with an optional sign. */
extern int64_t literal_integer(Literal *literal);

/* Read a decimal number that fits in a double, with an optional sign, point and exponent. */
extern double literal_number(Literal *literal);

/* Read a name of lower-case letters and underscores, into a buffer of this size. */
extern void literal_name(Literal *literal, char *name, size_t size);

/* Read this many bytes, as two hexadecimal digits each.  With NULL, only pass over them. */
extern void literal_hex(Literal *literal, uint8_t *bytes, size_t count);

/*
 * Read integers between braces and separated by commas, into an empty list.  Each may be followed
 * by a colon and a weight.  If none is, the list's weights stay NULL; otherwise the default is 1.
 */
extern void literal_features(Literal *literal, WeightedList *found);

/* Check that only white space is left. */
extern void literal_end(Literal *literal);

#endif
