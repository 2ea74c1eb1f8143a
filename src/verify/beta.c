/*
 * beta.c
 *		The regularised incomplete beta function.
 */
#include <math.h>

#include "verify/beta.h"

/* The fraction takes about sqrt(max(a, b)) terms, and no sketch has a million hashes. */
#define MAX_TERMS 4000
#define NEARLY_ZERO 1e-300

/* Keep a denominator away from zero. */
static double
nonzero(double value)
{
	return fabs(value) < NEARLY_ZERO ? NEARLY_ZERO : value;
}

/* The lower tail, by Lentz's method on the continued fraction.  It converges left of the mean. */
static double
lower_tail(double x, double a, double b)
{
	double log_front = lgamma(a + b) - lgamma(a) - lgamma(b) + a * log(x) + b * log1p(-x);
	double numerator_ratio = 1;
	double denominator_ratio = 0;
	double fraction = 1;

	for (int term = 1; term <= MAX_TERMS; term++)
	{
		int half = term / 2;
		double top = term % 2 ? -(a + half) * (a + b + half) : half * (b - half);
		double coefficient = top * x / ((a + term - 1) * (a + term));
		double change;

		denominator_ratio = 1 / nonzero(1 + coefficient * denominator_ratio);
		numerator_ratio = nonzero(1 + coefficient / numerator_ratio);
		change = numerator_ratio * denominator_ratio;
		fraction *= change;
		if (fabs(change - 1) < 1e-15)
			break;
	}
	return exp(log_front) / (a * fraction);
}

double
beta_cdf(double x, double a, double b)
{
	if (x <= 0)
		return 0;
	if (x >= 1)
		return 1;
	return x < (a + 1) / (a + b + 2) ? lower_tail(x, a, b) : 1 - lower_tail(1 - x, b, a);
}

double
beta_upper_rate(int matches, int trials, double probability)
{
	double low = 0;
	double high = 1;

	while (matches < trials && probability > 0 && high - low > 1e-4 * (1 - high) + 1e-7)
	{
		double middle = (low + high) / 2;

		if (beta_cdf(1 - middle, trials - matches, matches + 1) > probability)
			low = middle;
		else
			high = middle;
	}
	return high;
}
