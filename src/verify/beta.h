/*
 * beta.h
 *		The Beta distribution, which is the posterior of an agreement rate under a flat prior.
 */
#ifndef BAYESLSH_BETA_H
#define BAYESLSH_BETA_H

/* The chance that a Beta(a, b) variable is at most x.  Small results keep their precision. */
extern double beta_cdf(double x, double a, double b);

#endif
