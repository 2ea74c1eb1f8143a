/*
 * normal.h
 *		The standard normal distribution, for approximations on which no proof rests.
 */
#ifndef BAYESLSH_VERIFY_NORMAL_H
#define BAYESLSH_VERIFY_NORMAL_H

#include <math.h>

static inline double
normal_cdf(double deviations)
{
	return 0.5 * erfc(-deviations * M_SQRT1_2);
}

/* The inverse, by bisection. */
static inline double
normal_quantile(double probability)
{
	double low = -10;
	double high = 10;

	while (high - low > 1e-6)
	{
		double middle = (low + high) / 2;

		if (normal_cdf(middle) < probability)
			low = middle;
		else
			high = middle;
	}
	return high;
}

#endif
