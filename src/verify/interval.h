/*
 * interval.h
 *		Sequential confidence intervals of a fixed width for a rate of agreement.
 *
 * Hashes are compared until deviations * wald_error() is within the width.  The upper limit of the
 * rate is then matches / hashes + width.  If that never happens, the limit is 1.
 */
#ifndef BAYESLSH_VERIFY_INTERVAL_H
#define BAYESLSH_VERIFY_INTERVAL_H

#include "verify/table.h"

typedef struct Interval
{
	double width;
	double deviations; /* the normal quantile of the paper's lambda */
} Interval;

/* Wald's standard error of matches / hashes, kept above zero when all or none agree. */
extern double wald_error(int matches, int hashes);

/* Comparing stops when fewer than this many hashes agree, or fewer than this many disagree. */
extern int interval_stop(Interval interval, int hashes);

/* The interval that stops soonest while its limit is under the true rate at most this often. */
extern Interval interval_at_level(const Looks *looks, double width, double error);

#endif
