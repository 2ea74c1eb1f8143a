/*
 * host.c
 *		The server's side of base/host.h.
 */
#include "postgres.h"

#include <sys/mman.h>

#include "miscadmin.h"

#include "base/host.h"
#include "compat.h"

#define HUGE_PAGE_BYTES ((size_t) 2 * 1024 * 1024)

/*
 * Large arrays are read at random, where small pages make nearly every access miss the TLB.  Ask
 * for huge ones.  It is only advice, so a refusal does not matter.
 */
static void *
advise_huge_pages(void *pointer, size_t size)
{
#ifdef MADV_HUGEPAGE
	uintptr_t first = TYPEALIGN(HUGE_PAGE_BYTES, pointer);
	uintptr_t end = TYPEALIGN_DOWN(HUGE_PAGE_BYTES, (uintptr_t) pointer + size);

	if (first < end)
		(void) madvise((void *) first, end - first, MADV_HUGEPAGE);
#endif
	return pointer;
}

void *
host_alloc(size_t size)
{
	return advise_huge_pages(palloc_extended(size, MCXT_ALLOC_HUGE), size);
}

void *
host_alloc_zero(size_t size)
{
	return memset(host_alloc(size), 0, size);
}

void *
host_realloc(void *pointer, size_t size)
{
	return pointer ? repalloc_huge(pointer, size) : host_alloc(size);
}

void
host_free(void *pointer)
{
	if (pointer)
		pfree(pointer);
}

void
host_check_interrupts(void)
{
	CHECK_FOR_INTERRUPTS();
}

void
host_assertion_failed(const char *condition, const char *file, int line)
{
	report_failed_assertion(condition, file, line);
}
