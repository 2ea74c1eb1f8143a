/*
 * host.h
 *		What the server-independent code needs from the program that it runs in.
 *
 * The extension supplies these from the current memory context and CHECK_FOR_INTERRUPTS(); the unit
 * tests supply them from libc.  Any of them may jump out instead of returning, so callers hold
 * nothing but host memory across a call.
 */
#ifndef BAYESLSH_BASE_HOST_H
#define BAYESLSH_BASE_HOST_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Allocations may exceed 1 GB, and never return NULL. */
extern void *host_alloc(size_t size);
extern void *host_alloc_zero(size_t size);
extern void *host_realloc(void *pointer, size_t size);
extern void host_free(void *pointer);

/* Every loop that can run long calls this, so that it can be cancelled. */
extern void host_check_interrupts(void);

/*
 * The server's Assert(), for code that includes no server header.  The Makefile defines
 * BAYESLSH_ASSERTIONS if the server has assertions, and always for the unit tests.  Otherwise the
 * condition is compiled, but not evaluated.
 */
#ifdef BAYESLSH_ASSERTIONS
#define host_assert(condition)                                                                     \
	((condition) ? (void) 0 : host_assertion_failed(#condition, __FILE__, __LINE__))
#else
#define host_assert(condition) ((void) (false && (condition)))
#endif

extern void host_assertion_failed(const char *condition, const char *file, int line)
	__attribute__((noreturn));

/* Working space that grows to fit, in the memory that it was first allocated from. */
typedef struct Scratch
{
	void *memory;
	size_t size;
} Scratch;

static inline Scratch
scratch_create(void)
{
	return (Scratch){host_alloc(1), 1};
}

static inline void *
scratch_of(Scratch *scratch, size_t size)
{
	if (size > scratch->size)
	{
		scratch->memory = host_realloc(scratch->memory, 2 * size);
		scratch->size = 2 * size;
	}
	return scratch->memory;
}

#endif
