/*
 * simulation.h
 *		Taking simulated pairs through a sequential test.
 *
 * Each hash is drawn with a coin, so this shares nothing with the dynamic program that calibration
 * relies on.
 */
#ifndef BAYESLSH_SIMULATION_H
#define BAYESLSH_SIMULATION_H

#include "statistics.h"
#include "verify/verifier.h"

#define VERIFIER_TRIALS 40000

/* Where a simulated pair left a test. */
typedef struct Outcome
{
	bool kept;
	double estimate;
} Outcome;

/* Looks after step hashes, twice as many, and so on. */
static inline Looks
even_looks(int count, int step)
{
	Looks looks = {0};

	for (int look = 1; look <= count; look++)
		looks_add(&looks, look * step);
	return looks;
}

/* How many of these hashes agree, if each does with this probability. */
static inline int
draw_matches(int hashes, double agreement)
{
	int matches = 0;

	while (hashes-- > 0)
		matches += random_fraction(test_random()) < agreement;
	return matches;
}

/* Take a pair through a table, given its matches at the first look. */
static inline Outcome
follow_table(const Looks *looks, const uint8_t *table, int matches, double agreement)
{
	int look = 0;

	while (table[looks->offset[look] + matches] == ACTION_GO_ON && look + 1 < looks->count)
	{
		matches += draw_matches(looks->hashes[look + 1] - looks->hashes[look], agreement);
		look++;
	}
	return (Outcome){table[looks->offset[look] + matches] == ACTION_KEEP,
					 (double) matches / looks->hashes[look]};
}

/* The share of simulated pairs that a verifier keeps. */
static inline double
simulated_pass_probability(const Verifier *verifier, double agreement)
{
	int kept = 0;

	for (int trial = 0; trial < VERIFIER_TRIALS; trial++)
	{
		int first = draw_matches(verifier->looks.hashes[0], agreement);

		if (first >= verifier->first_cut)
			kept +=
				follow_table(&verifier->looks, verifier_table(verifier, first), first, agreement)
					.kept;
	}
	return (double) kept / VERIFIER_TRIALS;
}

#endif
