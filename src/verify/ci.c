/*
 * ci.c
 *		One-Sided-CI-HT: drop a pair when the upper limit of a fixed-width interval for its rate is
 *		under the threshold's.  A pair that is undecided at the last look is kept.
 */
#include <math.h>
#include <string.h>

#include "verify/ci.h"
#include "verify/interval.h"
#include "verify/normal.h"

/* A width leaves this much room for a first look that was too low: the paper's epsilon. */
#define ALLOWANCE 0.01

/* Widths are rounded down to a multiple of a step.  The widest all but always stops at once. */
#define WIDTH_STEP 0.01
#define MAX_WIDTH_STEPS 32

struct Widths
{
	double of_table[MAX_WIDTH_STEPS + 1];
};

Widths *
ci_choose_widths(const Problem *problem, double least_width, Verifier *verifier)
{
	Widths *widths = host_alloc_zero(sizeof(Widths));
	int hashes = problem->looks.hashes[0];
	int table = 0;

	for (int matches = hashes; matches >= 0; matches--)
	{
		double room = problem->agreement - (double) matches / hashes - ALLOWANCE;
		double width = fmin(floor(room / WIDTH_STEP + 1e-9), MAX_WIDTH_STEPS) * WIDTH_STEP;

		if (width > widths->of_table[table] && width >= least_width - 1e-9)
			widths->of_table[++table] = width;
		verifier->table_of[matches] = table;
	}
	host_assert(table <= MAX_WIDTH_STEPS);
	verifier->table_count = table + 1;
	return widths;
}

/* Fill one table with the test of one interval. */
static void
fill_table(const Problem *problem, Interval interval, uint8_t *table)
{
	const Looks *looks = &problem->looks;

	for (int look = 0; look < looks->count; look++)
	{
		int hashes = looks->hashes[look];
		int stop = interval_stop(interval, hashes);
		int cut = (int) fmax(0, ceil((problem->agreement - interval.width) * hashes - 1e-9));
		uint8_t *row = table + looks->offset[look];

		memset(row, ACTION_DROP, cut);
		memset(row + cut, ACTION_KEEP, hashes + 1 - cut);
		if (stop <= hashes / 2)
			memset(row + stop, look + 1 < looks->count ? ACTION_GO_ON : ACTION_KEEP,
				   hashes + 1 - 2 * stop);
	}
}

/* The chance that has these log odds. */
static double
chance_of(double log_odds)
{
	return 1 / (1 + exp(-log_odds));
}

void
ci_fill_tables(const Problem *problem, const Widths *widths, double log_odds_of_error,
			   Verifier *verifier)
{
	double deviations = -normal_quantile(chance_of(log_odds_of_error));

	for (int table = 1; table < verifier->table_count; table++)
		fill_table(problem, (Interval){widths->of_table[table], deviations},
				   verifier->tables + table * table_length(&problem->looks));
}

void
ci_fill_published_tables(const Problem *problem, const Widths *widths, double log_odds_of_error,
						 Verifier *verifier)
{
	const Looks *looks = &problem->looks;
	Interval interval = {0};
	bool stops_at_once = false;

	for (int table = 1; table < verifier->table_count; table++)
	{
		/* If an interval holds its level after one look, so does every wider one. */
		interval.width = widths->of_table[table];
		if (!stops_at_once)
			interval = interval_at_level(looks, interval.width, chance_of(log_odds_of_error));
		stops_at_once = interval_stop(interval, looks->hashes[0]) > looks->hashes[0] / 2;
		fill_table(problem, interval, verifier->tables + table * table_length(looks));
	}
}

static void *
ci_prepare(const Problem *problem, Verifier *verifier)
{
	return ci_choose_widths(problem, WIDTH_STEP, verifier);
}

static void
ci_fill(const Problem *problem, void *prepared, double log_odds_of_error, Verifier *verifier)
{
	memset(verifier->tables, ACTION_KEEP, table_length(&problem->looks));
	ci_fill_tables(problem, prepared, log_odds_of_error, verifier);
}

static void
ci_fill_published(const Problem *problem, void *prepared, double log_odds_of_error,
				  Verifier *verifier)
{
	memset(verifier->tables, ACTION_KEEP, table_length(&problem->looks));
	ci_fill_published_tables(problem, prepared, log_odds_of_error, verifier);
}

const Rule ci_rule = {
	.name = "ci",
	.prepare = ci_prepare,
	.fill = ci_fill,
	.fill_published = ci_fill_published,
	.doubt = wald_doubt,
};
