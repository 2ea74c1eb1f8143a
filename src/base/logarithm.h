/*
 * logarithm.h
 *		A natural logarithm and its inverse that are the same on every platform.
 *
 * libm's last bit differs between versions, so it must not decide a stored bit.
 */
#ifndef BAYESLSH_BASE_LOGARITHM_H
#define BAYESLSH_BASE_LOGARITHM_H

#include <math.h>

/* For a positive, finite x.  The relative error is below 10^-11. */
static inline double
portable_log(double x)
{
	int exponent;
	double factor = frexp(x, &exponent);
	double series = 0;
	double s;

	if (factor < M_SQRT1_2)
	{
		factor *= 2;
		exponent--;
	}
	s = (factor - 1) / (factor + 1);
	for (int power = 13; power > 0; power -= 2)
		series = series * (s * s) + 2.0 / power;
	return exponent * M_LN2 + s * series;
}

/* The inverse, as precise.  It takes NaN for 700, and clamps any other x to [-700, 700]. */
static inline double
portable_exp(double x)
{
	double clamped = fmax(-700, fmin(700, x));
	double exponent = floor(clamped / M_LN2 + 0.5);
	double series = 1;

	for (int power = 10; power > 0; power--)
		series = 1 + series * (clamped - exponent * M_LN2) / power;
	return ldexp(series, (int) exponent);
}

#endif
