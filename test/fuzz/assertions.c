/*
 * assertions.c
 *		Where Assert() ends, if the server was built with assertions.
 *
 * This includes no server header, because the later arguments differ between versions.
 */
#include <stdio.h>
#include <stdlib.h>

void
ExceptionalCondition(const char *condition)
{
	fprintf(stderr, "this assertion failed: %s\n", condition);
	abort();
}
