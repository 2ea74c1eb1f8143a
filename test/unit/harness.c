/*
 * harness.c
 *		TAP output for the unit tests, and libc's side of base/host.h.
 */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/host.h"
#include "base/mix.h"
#include "harness.h"

static int tests_run;
static int tests_failed;

void
check(bool passed, const char *format, ...)
{
	va_list arguments;

	tests_failed += !passed;
	printf("%s %d - ", passed ? "ok" : "not ok", ++tests_run);
	va_start(arguments, format);
	vprintf(format, arguments);
	va_end(arguments);
	putchar('\n');
}

int
finish(void)
{
	printf("1..%d\n", tests_run);
	return tests_failed ? EXIT_FAILURE : EXIT_SUCCESS;
}

uint64_t
test_random(void)
{
	static uint64_t position;

	return random_at(1, position++);
}

static void *
or_abort(void *pointer)
{
	if (!pointer)
		abort();
	return pointer;
}

void *
host_alloc(size_t size)
{
	return or_abort(malloc(size ? size : 1));
}

void *
host_alloc_zero(size_t size)
{
	return or_abort(calloc(size ? size : 1, 1));
}

void *
host_realloc(void *pointer, size_t size)
{
	return or_abort(realloc(pointer, size ? size : 1));
}

void
host_free(void *pointer)
{
	free(pointer);
}

void
host_check_interrupts(void)
{
}

void
host_assertion_failed(const char *condition, const char *file, int line)
{
	fprintf(stderr, "%s:%d: this assertion failed: %s\n", file, line, condition);
	abort();
}
