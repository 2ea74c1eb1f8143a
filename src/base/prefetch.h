/*
 * prefetch.h
 *		Asking for memory ahead of its use, so that several cache misses overlap.
 */
#ifndef BAYESLSH_PREFETCH_H
#define BAYESLSH_PREFETCH_H

#include <stddef.h>

#define PREFETCH_LINE 64

/* Start fetching some bytes, of which there is at least one. */
static inline void
prefetch_bytes(const void *start, size_t bytes)
{
	for (size_t offset = 0; offset < bytes; offset += PREFETCH_LINE)
		__builtin_prefetch((const char *) start + offset);
	__builtin_prefetch((const char *) start + bytes - 1);
}

#endif
