/*
 * estimator.h
 *		Sequential tests that stop once the rate of agreement is known well enough.
 *
 * The estimate is matches / hashes at the look where the test stops.
 */
#ifndef BAYESLSH_VERIFY_ESTIMATOR_H
#define BAYESLSH_VERIFY_ESTIMATOR_H

#include "verify/table.h"

/* What an estimator is built for. */
typedef struct Precision
{
	Looks looks;	   /* it takes as many of these as it needs */
	double half_width; /* the error allowed in the rate, */
	double confidence; /* with this probability */
	bool calibrate;	   /* false does no more than the rule's paper does */
} Precision;

typedef struct Estimator
{
	Looks looks;
	uint8_t *table;
} Estimator;

/* The chance, as a rule reckons it, that matches / hashes is off by more than half_width. */
typedef double (*Doubt)(int matches, int hashes, double half_width);

/* BayesLSH's: the posterior mass outside the interval, under a flat prior. */
extern double bayes_doubt(int matches, int hashes, double half_width);

/*
 * Hybrid-HT-Approx's: the normal tails outside the interval, by Wald's standard error.  Its paper
 * lowers the level until the counted paths give the coverage, so it is always calibrated.
 */
extern double wald_doubt(int matches, int hashes, double half_width);

/* An estimator that keeps every pair, or NULL if the looks are too few for the precision. */
extern Estimator *estimator_create(Doubt doubt, const Precision *precision);

/* The chance that the estimate is within half_width of this true rate. */
extern double estimator_coverage(const Estimator *estimator, double agreement, double half_width);

/*
 * A copy that drops the lowest estimates: as many as it can while a pair at the threshold, whose
 * rate is agreement, passes with pass_probability.
 */
extern Estimator *estimator_with_cut(const Estimator *estimator, double agreement,
									 double pass_probability);

#endif
