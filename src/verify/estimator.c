/*
 * estimator.c
 *		Building and calibrating estimators.
 */
#include <math.h>
#include <string.h>

#include "base/bisect.h"
#include "verify/beta.h"
#include "verify/estimator.h"
#include "verify/interval.h"
#include "verify/normal.h"

/*
 * Coverage is a ragged function of the true rate, and is checked at this many.  Rules treat rates
 * above and below one half alike.  The margin allows for the rates in between.
 */
#define COVERAGE_POINTS 24
#define COVERAGE_MARGIN 0.7

/* Each try at calibration lowers the rule's level by this factor. */
#define LEVEL_STEP 0.7
#define LEVEL_TRIES 30

#define CUT_SEARCH_STEPS 24

double
bayes_doubt(int matches, int hashes, double half_width)
{
	double estimate = (double) matches / hashes;
	double agreed = matches + 1;
	double disagreed = hashes - matches + 1;

	return beta_cdf(estimate - half_width, agreed, disagreed) +
		   beta_cdf(1 - estimate - half_width, disagreed, agreed);
}

double
wald_doubt(int matches, int hashes, double half_width)
{
	return 2 * normal_cdf(-half_width / wald_error(matches, hashes));
}

/*
 * Stop wherever the doubt is below the level, and end at the first look that always stops.  Returns
 * false if there is none.
 */
static bool
fill_stops(Estimator *estimator, Doubt doubt, const Precision *precision, double level)
{
	estimator->looks = precision->looks;
	for (int look = 0; look < precision->looks.count; look++)
	{
		int hashes = precision->looks.hashes[look];
		uint8_t *row = estimator->table + precision->looks.offset[look];

		/* Doubt grows towards half of the hashes.  Find how far from either end it is too much. */
		int stop = 0;

		BISECT(stop, hashes / 2 + 1, doubt(middle, hashes, precision->half_width) > level);
		memset(row, ACTION_KEEP, hashes + 1);
		if (stop > hashes / 2)
		{
			estimator->looks.count = look + 1;
			return true;
		}
		memset(row + stop, ACTION_GO_ON, hashes + 1 - 2 * stop);
	}
	return false;
}

/* Add up the ends whose estimates lie from low to high. */
static double
chance_between(const Looks *looks, const double *ends, double low, double high)
{
	double sum = 0;

	for (int look = 0; look < looks->count; look++)
	{
		int hashes = looks->hashes[look];
		int last = (int) floor(fmin(high, 1) * hashes);

		for (int matches = (int) ceil(fmax(low, 0) * hashes); matches <= last; matches++)
			sum += ends[looks->offset[look] + matches];
	}
	return sum;
}

double
estimator_coverage(const Estimator *estimator, double agreement, double half_width)
{
	double *ends = host_alloc(table_length(&estimator->looks) * sizeof(double));
	double coverage;

	table_outcomes(&estimator->looks, estimator->table, agreement, ends);
	coverage =
		chance_between(&estimator->looks, ends, agreement - half_width, agreement + half_width);
	host_free(ends);
	return coverage;
}

/* Does the estimator meet the confidence at this true rate, with the margin? */
static bool
covers_rate(const Estimator *estimator, const Precision *precision, double rate)
{
	return 1 - estimator_coverage(estimator, rate, precision->half_width) <=
		   COVERAGE_MARGIN * (1 - precision->confidence);
}

/* Does the estimator meet the confidence, whatever the true rate? */
static bool
covers(const Estimator *estimator, const Precision *precision)
{
	for (int point = 0; point < COVERAGE_POINTS; point++)
	{
		/* The points crowd towards zero, where the looks at which tests stop change fastest. */
		double rate = 0.5 * pow((point + 1.0) / COVERAGE_POINTS, 2);

		if (!covers_rate(estimator, precision, rate))
			return false;
	}

	/* Coverage dips sharply just out of reach of the highest estimate that a look stops at. */
	for (int look = 0; look + 1 < estimator->looks.count; look++)
	{
		int hashes = estimator->looks.hashes[look];
		const uint8_t *row = estimator->table + estimator->looks.offset[look];
		int stopping = 0;

		while (row[stopping] != ACTION_GO_ON)
			stopping++;
		if (stopping > 0 &&
			!covers_rate(estimator, precision,
						 fmin(1, (stopping - 1.0) / hashes + precision->half_width + 1e-9)))
			return false;
	}
	return true;
}

Estimator *
estimator_create(Doubt doubt, const Precision *precision)
{
	Estimator *estimator = host_alloc(sizeof(Estimator));
	double level = 1 - precision->confidence;
	bool calibrate = precision->calibrate || doubt == wald_doubt;

	estimator->table = host_alloc(table_length(&precision->looks));
	for (int try = 0; try < LEVEL_TRIES && fill_stops(estimator, doubt, precision, level); try++)
	{
		if (!calibrate || covers(estimator, precision))
			return estimator;
		level *= LEVEL_STEP;
	}
	host_free(estimator->table);
	host_free(estimator);
	return NULL;
}

Estimator *
estimator_with_cut(const Estimator *estimator, double agreement, double pass_probability)
{
	const Looks *looks = &estimator->looks;
	Estimator *copy = host_alloc(sizeof(Estimator));
	double *ends = host_alloc(table_length(looks) * sizeof(double));
	double safe = 0;
	double unsafe = agreement;

	table_outcomes(looks, estimator->table, agreement, ends);
	for (int step = 0; step < CUT_SEARCH_STEPS; step++)
	{
		double middle = (safe + unsafe) / 2;

		if (chance_between(looks, ends, middle, 1) >= pass_probability)
			safe = middle;
		else
			unsafe = middle;
	}
	host_free(ends);

	copy->looks = *looks;
	copy->table = host_alloc(table_length(looks));
	memcpy(copy->table, estimator->table, table_length(looks));
	for (int look = 0; look < looks->count; look++)
	{
		uint8_t *row = copy->table + looks->offset[look];

		for (int matches = 0; matches < ceil(safe * looks->hashes[look]); matches++)
			if (row[matches] == ACTION_KEEP)
				row[matches] = ACTION_DROP;
	}
	return copy;
}
