/*
 * beta.h
 *		The Beta distribution, which is the posterior of an agreement rate under a flat prior.
 */
#ifndef BAYESLSH_VERIFY_BETA_H
#define BAYESLSH_VERIFY_BETA_H

/* The chance that a Beta(a, b) variable is at most x.  Small results keep their precision. */
extern double beta_cdf(double x, double a, double b);

/*
 * The rate above which these matches, or fewer, have at most this probability.  That is Clopper and
 * Pearson's upper limit, a quantile of Beta(matches + 1, trials - matches).  It errs high.
 */
extern double beta_upper_rate(int matches, int trials, double probability);

#endif
