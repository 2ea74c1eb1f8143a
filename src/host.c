/*
 * host.c
 *		The server's side of base/host.h.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/host.h"

void *
host_alloc(size_t size)
{
	return palloc_extended(size, MCXT_ALLOC_HUGE);
}

void *
host_alloc_zero(size_t size)
{
	return palloc_extended(size, MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO);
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
