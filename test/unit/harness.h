/*
 * harness.h
 *		TAP output for the unit tests.
 */
#ifndef BAYESLSH_HARNESS_H
#define BAYESLSH_HARNESS_H

#include <stdbool.h>
#include <stdint.h>

/* Report one test. */
extern void check(bool passed, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Print the plan, and return the program's exit status. */
extern int finish(void);

/* The next number of a fixed random stream. */
extern uint64_t test_random(void);

#endif
