/*
 * fuzz.h
 *		What the parts of the fuzzer offer each other.
 */
#ifndef BAYESLSH_FUZZ_H
#define BAYESLSH_FUZZ_H

#include "fmgr.h"

/* Stop with a report, unless a property holds. */
#define REQUIRE(property) ((property) ? (void) 0 : fail(#property, __FILE__, __LINE__))
extern void fail(const char *property, const char *file, int line) __attribute__((noreturn));

/* Call a function with one argument.  Returns 0 if it reported an error, hard or soft. */
extern Datum try_call(PGFunction function, const void *argument);

/* Likewise for a text input function, which must not raise an error if it can save one. */
extern Datum try_input(PGFunction function, const char *text);

/* Free all that was allocated, as the reset of a memory context would. */
extern void free_all(void);

typedef struct FuzzedType
{
	const char *name;
	PGFunction in, out, recv, send, cmp;
	void (*measure)(Datum a, Datum b); /* checks the measures, or raises the type's own error */
	const char *examples[6];		   /* valid literals, ending with NULL */
} FuzzedType;

/* These end with one that has no name. */
extern const FuzzedType fuzzed_types[];

/* Give the bytes to a type's text or binary input function, and check any value that it accepts. */
extern void fuzz_type(const FuzzedType *type, bool binary, const char *bytes, size_t size);

/* Check a tokeniser, or the folding that they share. */
extern void fuzz_trigrams(const char *bytes, size_t size);
extern void fuzz_word_shingles(const char *bytes, size_t size);
extern void fuzz_char_shingles(const char *bytes, size_t size);
extern void fuzz_fold(const char *bytes, size_t size);

#endif
