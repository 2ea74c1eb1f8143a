/*
 * prefetch.h
 *		Asking for memory ahead of its use, so that several cache misses overlap.
 */
#ifndef BAYESLSH_BASE_PREFETCH_H
#define BAYESLSH_BASE_PREFETCH_H

#include <stddef.h>

#define PREFETCH_LINE 64

/* GCC takes a function that only prefetches for one without effects, and drops the calls to it. */
static inline void
prefetch(const void *address)
{
	__builtin_prefetch(address);
	__asm__ volatile("");
}

/* Start fetching some bytes, of which there is at least one. */
static inline void
prefetch_bytes(const void *start, size_t bytes)
{
	for (size_t offset = 0; offset < bytes; offset += PREFETCH_LINE)
		prefetch((const char *) start + offset);
	prefetch((const char *) start + bytes - 1);
}

#endif
