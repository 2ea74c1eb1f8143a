/*
 * interval.c
 *		The stopping rule of a fixed-width interval, and its coverage by path counting.
 *
 * The chance of stopping at m matches in n hashes is the binomial chance of that count, times the
 * share of the paths to it that pass no earlier stop.  The share does not depend on the true rate,
 * so one count of the paths serves every rate.  Shares stand in for counts, which would overflow.
 */
#include <math.h>
#include <string.h>

#include "base/bisect.h"
#include "verify/interval.h"
#include "verify/normal.h"

/* This many matches, and as many mismatches, are added to those seen: the paper's a. */
#define PSEUDO_COUNT 4

/* The search starts at the deviations of a test with one look, and adds up to this many. */
#define SEARCH_RANGE 4.0
#define SEARCH_STEPS 7

/* A sum ends at a term this small beside it, and a share this near to 0 or 1 counts as that. */
#define NEGLIGIBLE 1e-4

/* The paths of one interval. */
typedef struct Paths
{
	const Looks *looks;
	double *log_factorial;
	double *share;		 /* laid out like a table */
	int stop[MAX_LOOKS]; /* interval_stop() at each look */
	int reached;		 /* the looks that some path comes to */
} Paths;

double
wald_error(int matches, int hashes)
{
	double rate = (double) (matches + PSEUDO_COUNT) / (hashes + 2 * PSEUDO_COUNT);

	return sqrt(rate * (1 - rate) / hashes);
}

int
interval_stop(Interval interval, int hashes)
{
	int stop = 0;

	BISECT(stop, hashes / 2 + 1, interval.deviations * wald_error(middle, hashes) > interval.width);
	return stop;
}

/* The log of a binomial coefficient. */
static double
log_choose(const Paths *paths, int n, int k)
{
	return paths->log_factorial[n] - paths->log_factorial[k] - paths->log_factorial[n - k];
}

/* Does comparing stop here? */
static bool
stops(const Paths *paths, int look, int matches)
{
	return matches < paths->stop[look] || paths->looks->hashes[look] - matches < paths->stop[look];
}

/* The share of the paths to an entry, after the first look, that have not stopped before it. */
static double
share_arriving(const Paths *paths, int look, int matches)
{
	const double *earlier = paths->share + paths->looks->offset[look - 1];
	int hashes = paths->looks->hashes[look];
	int before = paths->looks->hashes[look - 1];
	int added = hashes - before;

	/* The matches at the look before are hypergeometric.  Take five deviations on each side. */
	double mean = (double) matches * before / hashes;
	double reach = 5 * sqrt(mean * added / hashes * (hashes - matches) / hashes) + 2;
	int first = (int) fmax(fmax(paths->stop[look - 1], matches - added), mean - reach);
	int last = (int) fmin(fmin(before - paths->stop[look - 1], matches), mean + reach);
	double chance;
	double sum = 0;

	if (first > last)
		return 0;
	chance = exp(log_choose(paths, before, first) + log_choose(paths, added, matches - first) -
				 log_choose(paths, hashes, matches));
	for (int m = first; m <= last; m++)
	{
		sum += chance * earlier[m];
		chance *= (double) (before - m) * (matches - m) / ((m + 1.0) * (added - matches + m + 1));
	}
	return sum;
}

/* Count the paths.  Shares are symmetric about half of the hashes, and rise towards there. */
static void
count_paths(Paths *paths, Interval interval)
{
	const Looks *looks = paths->looks;

	for (int look = 0; look < looks->count; look++)
	{
		int hashes = looks->hashes[look];
		double *row = paths->share + looks->offset[look];
		double share = look == 0;

		for (int matches = 0; matches <= hashes / 2; matches++)
		{
			share = share < 1 - NEGLIGIBLE ? share_arriving(paths, look, matches) : 1;
			row[matches] = row[hashes - matches] = share;
		}
		paths->stop[look] = interval_stop(interval, hashes);
		paths->reached = look + 1;
		if (paths->stop[look] > hashes / 2)
			break;
	}
}

/* The chance of stopping with an estimate of at most highest, which is below the true rate. */
static double
chance_of_miss(const Paths *paths, double highest, double rate)
{
	double log_agree = log(rate);
	double log_disagree = log1p(-rate);
	double odds_against = (1 - rate) / rate;
	double sum = 0;

	for (int look = 0; look < paths->reached; look++)
	{
		const double *share = paths->share + paths->looks->offset[look];
		int hashes = paths->looks->hashes[look];
		int m = (int) (highest * hashes + 1e-9);
		double chance;

		if (!stops(paths, look, m))
			m = paths->stop[look] - 1;
		if (m < 0)
			continue;
		chance = exp(log_choose(paths, hashes, m) + m * log_agree + (hashes - m) * log_disagree);
		for (; m >= 0 && chance > NEGLIGIBLE * sum; m--)
		{
			/* Below half of the hashes, shares only fall from here. */
			if (2 * m < hashes && share[m] < NEGLIGIBLE)
				break;
			if (stops(paths, look, m))
				sum += chance * share[m];
			chance *= odds_against * m / (hashes - m + 1);
		}
	}
	return sum;
}

/* Does the interval hold its level?  Misses peak just above the limit of each stopping point. */
static bool
holds_level(Paths *paths, Interval interval, double error)
{
	host_check_interrupts();
	count_paths(paths, interval);
	for (int look = 0; look < paths->reached; look++)
	{
		const double *share = paths->share + paths->looks->offset[look];
		int hashes = paths->looks->hashes[look];

		for (int matches = 0; matches < (1 - interval.width) * hashes - 1e-9; matches++)
		{
			double estimate = (double) matches / hashes;

			if (share[matches] >= NEGLIGIBLE && stops(paths, look, matches) &&
				chance_of_miss(paths, estimate, estimate + interval.width) > error)
				return false;
		}
	}
	return true;
}

Interval
interval_at_level(const Looks *looks, double width, double error)
{
	int most_hashes = looks->hashes[looks->count - 1];
	Paths paths = {
		.looks = looks,
		.log_factorial = host_alloc_zero((most_hashes + 1) * sizeof(double)),
		.share = host_alloc(table_length(looks) * sizeof(double)),
	};
	Interval interval = {width, -normal_quantile(error)};

	for (int n = 2; n <= most_hashes; n++)
		paths.log_factorial[n] = paths.log_factorial[n - 1] + log(n);
	if (!holds_level(&paths, interval, error))
	{
		double unsafe = interval.deviations;
		double safe = unsafe + SEARCH_RANGE;

		for (int step = 0; step < SEARCH_STEPS; step++)
		{
			interval.deviations = (safe + unsafe) / 2;
			if (holds_level(&paths, interval, error))
				safe = interval.deviations;
			else
				unsafe = interval.deviations;
		}
		interval.deviations = safe;
	}
	host_free(paths.log_factorial);
	host_free(paths.share);
	return interval;
}
