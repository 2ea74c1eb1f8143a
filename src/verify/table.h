/*
 * table.h
 *		Sequential tests as tables, and the exact chance of each of their outcomes.
 *
 * A test looks at a pair's hashes a few at a time.  Its table says what to do at each look, for
 * each number of matches so far.
 */
#ifndef BAYESLSH_VERIFY_TABLE_H
#define BAYESLSH_VERIFY_TABLE_H

#include "base/host.h"

#define MAX_LOOKS 20

/* When a test looks. */
typedef struct Looks
{
	int count;
	int hashes[MAX_LOOKS];	   /* compared in all by each look */
	int offset[MAX_LOOKS + 1]; /* of each look's row in a table; the last is a table's length */
} Looks;

/* A table is an array of these, a byte each.  Its last look never says ACTION_GO_ON. */
typedef enum Action
{
	ACTION_DROP,
	ACTION_GO_ON,
	ACTION_KEEP
} Action;

/* The chances of the match counts from first to last; all others are negligible. */
typedef struct Distribution
{
	double *chance;
	int first;
	int last;
} Distribution;

/* Append a look.  A zeroed struct has none. */
extern void looks_add(Looks *looks, int hashes);

/* The entries in a table. */
static inline size_t
table_length(const Looks *looks)
{
	return looks->offset[looks->count];
}

/*
 * For a pair whose hashes agree independently with this probability, fill each entry of ends, which
 * is laid out like a table, with the chance that the test ends there.  Chances too small to matter
 * are left out, so a sum of these errs low.
 */
extern void table_outcomes(const Looks *looks, const uint8_t *table, double agreement,
						   double *ends);

/* The chance that the test keeps such a pair. */
extern double table_pass_probability(const Looks *looks, const uint8_t *table, double agreement);

/* The matches among trials hashes that agree with probability p.  out has room for trials + 1. */
extern void binomial_distribution(int trials, double p, Distribution *out);

/* The highest count that the matches among these hashes reach with at least this probability. */
extern int binomial_cut(int hashes, double agreement, double probability);

#endif
