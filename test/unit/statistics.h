/*
 * statistics.h
 *		What the statistical tests compare their counts with.
 */
#ifndef BAYESLSH_STATISTICS_H
#define BAYESLSH_STATISTICS_H

#include <math.h>

#include "base/mix.h"
#include "harness.h"

#define lengthof(array) (sizeof(array) / sizeof((array)[0]))

/* How far a simulated rate may stray, in standard deviations. */
#define DEVIATIONS 4.5

/* A random number between two others. */
static inline double
uniform(double low, double high)
{
	return low + (high - low) * random_fraction(test_random());
}

/* How far the share of successes in these trials may stray from their chance. */
static inline double
noise(double chance, int trials)
{
	return (DEVIATIONS * sqrt(fmax(0, chance * (1 - chance)) * trials) + 1) / trials;
}

/* The chance of this many successes or more, summed term by term. */
static inline double
binomial_tail(int trials, double p, int least)
{
	double sum = 0;

	for (int k = least; k <= trials; k++)
		sum += exp(lgamma(trials + 1) - lgamma(k + 1) - lgamma(trials - k + 1) + k * log(p) +
				   (trials - k) * log1p(-p));
	return sum;
}

#endif
