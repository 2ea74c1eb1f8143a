/*
 * simd_buffers.h
 *		Inputs for testing SIMD routines.
 *
 * Buffers end at an inaccessible page, so a routine that runs past one crashes the test.
 */
#ifndef BAYESLSH_SIMD_BUFFERS_H
#define BAYESLSH_SIMD_BUFFERS_H

#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "harness.h"

#define lengthof(array) (sizeof(array) / sizeof((array)[0]))

#define MAX_BUFFERS 16

/* Nothing, and each side of every vector width, unrolling factor and prefetch distance. */
static const size_t awkward_counts[] = {0,	1,	2,	3,	4,	5,	7,	8,	9,	11,	 12, 13,
										15, 16, 17, 31, 32, 33, 63, 64, 65, 255, 257};

static struct
{
	void *start;
	size_t length;
} buffers[MAX_BUFFERS];
static int buffer_count;

/* Random bytes, followed by a page that cannot be touched. */
static inline void *
guarded(size_t size)
{
	size_t page = sysconf(_SC_PAGESIZE);
	size_t usable = (size + page - 1) / page * page;
	uint8_t *start =
		mmap(NULL, usable + page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	if (buffer_count == MAX_BUFFERS || start == MAP_FAILED ||
		mprotect(start + usable, page, PROT_NONE) != 0)
		abort();
	buffers[buffer_count].start = start;
	buffers[buffer_count++].length = usable + page;
	for (size_t i = 0; i < usable / sizeof(uint64_t); i++)
		((uint64_t *) start)[i] = test_random();
	return start + usable - size;
}

/* Release the guarded buffers, down to the first few. */
static inline void
release_buffers(int kept)
{
	while (buffer_count > kept)
	{
		buffer_count--;
		munmap(buffers[buffer_count].start, buffers[buffer_count].length);
	}
}

/* A guarded list of random numbers below a limit.  It ends with the highest. */
static inline uint32_t *
random_ids(size_t count, uint32_t limit)
{
	uint32_t *ids = guarded(count * sizeof(uint32_t));

	for (size_t i = 0; i < count; i++)
		ids[i] = i + 1 == count ? limit - 1 : ids[i] % limit;
	return ids;
}

#endif
