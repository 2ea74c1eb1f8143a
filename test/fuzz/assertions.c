/*
 * assertions.c
 *		Where host_assert() ends, and Assert() if the server was built with assertions.
 *
 * This includes no server header, because the later arguments differ between versions.
 */
#include <stdio.h>
#include <stdlib.h>

#include "base/host.h"

void
ExceptionalCondition(const char *condition)
{
	fprintf(stderr, "this assertion failed: %s\n", condition);
	abort();
}

void
host_assertion_failed(const char *condition, const char *file, int line)
{
	fprintf(stderr, "%s:%d: this assertion failed: %s\n", file, line, condition);
	abort();
}
