/*
 * verifier.c
 *		Building and calibrating verifiers, whatever their rule.
 */
#include <math.h>
#include <string.h>

#include "verify/verifier.h"

/* The search for an error level runs between these log odds. */
#define LEAST_LOG_ODDS (-96.0)
#define MOST_LOG_ODDS 32.0
#define SEARCH_STEPS 12

/* The search stops early once it uses this share of the miss probability that is allowed. */
#define CLOSE_ENOUGH 0.9

/* A verifier with one table, and no room for it yet. */
static Verifier *
verifier_begin(const Looks *looks)
{
	Verifier *verifier = host_alloc_zero(sizeof(Verifier));

	verifier->looks = *looks;
	verifier->table_count = 1;
	verifier->table_of = host_alloc_zero(looks->hashes[0] + 1);
	return verifier;
}

/* Make room for the tables. */
static void
allocate_tables(Verifier *verifier)
{
	verifier->tables = host_alloc(verifier->table_count * table_length(&verifier->looks));
}

/* Does every table drop or keep each pair that comes to the last look? */
static bool
always_decides(const Verifier *verifier)
{
	const Looks *looks = &verifier->looks;
	int last = looks->count - 1;

	for (int number = 0; number < verifier->table_count; number++)
		if (memchr(verifier->tables + number * table_length(looks) + looks->offset[last],
				   ACTION_GO_ON, looks->hashes[last] + 1))
			return false;
	return true;
}

/* Derive the first cut from the filled tables. */
static Verifier *
verifier_end(Verifier *verifier)
{
	int cut = 0;

	host_assert(always_decides(verifier));
	while (cut <= verifier->looks.hashes[0] && verifier_table(verifier, cut)[cut] == ACTION_DROP)
		cut++;
	verifier->first_cut = cut;
	return verifier;
}

void
table_cut_look(const Looks *looks, uint8_t *table, int look, int min_matches)
{
	int entries = looks->hashes[look] + 1;
	int dropped = min_matches < 0 ? 0 : min_matches < entries ? min_matches : entries;
	uint8_t *row = table + looks->offset[look];

	memset(row, ACTION_DROP, dropped);
	memset(row + dropped, look + 1 < looks->count ? ACTION_GO_ON : ACTION_KEEP, entries - dropped);
}

double
verifier_pass_probability(const Verifier *verifier, double agreement)
{
	size_t length = table_length(&verifier->looks);
	uint8_t *table = host_alloc(length);
	double pass_probability = 0;

	/* Each table accounts for the first looks that choose it. */
	for (int number = 0; number < verifier->table_count; number++)
	{
		bool drops_all = true;

		memcpy(table, verifier->tables + number * length, length);
		for (int matches = 0; matches <= verifier->looks.hashes[0]; matches++)
		{
			if (verifier->table_of[matches] != number)
				table[matches] = ACTION_DROP;
			drops_all &= table[matches] == ACTION_DROP;
		}
		if (!drops_all)
			pass_probability += table_pass_probability(&verifier->looks, table, agreement);
	}
	host_free(table);
	return pass_probability;
}

/*
 * Fill the tables, but drop no pair whose hashes so far agree more often than the threshold's do.
 * That makes the threshold the worst of the qualifying rates, whatever the shape of the tables.
 */
static void
fill_safely(const Rule *rule, const Problem *problem, void *prepared, double log_odds_of_error,
			Verifier *verifier)
{
	const Looks *looks = &verifier->looks;

	rule->fill(problem, prepared, log_odds_of_error, verifier);
	for (int number = 0; number < verifier->table_count; number++)
	{
		for (int look = 0; look < looks->count; look++)
		{
			uint8_t *row = verifier->tables + number * table_length(looks) + looks->offset[look];
			uint8_t *end = row + looks->hashes[look] + 1;
			uint8_t *entry = row + (int) (problem->agreement * looks->hashes[look]) + 1;

			host_assert(entry <= end);
			while ((entry = memchr(entry, ACTION_DROP, end - entry)) != NULL)
				*entry++ = look + 1 < looks->count ? ACTION_GO_ON : ACTION_KEEP;
		}
	}
}

Verifier *
verifier_calibrated(const Rule *rule, const Problem *problem, double pass_probability)
{
	Verifier *verifier = verifier_begin(&problem->looks);
	void *prepared = rule->prepare ? rule->prepare(problem, verifier) : NULL;
	double safe = LEAST_LOG_ODDS;
	double unsafe = MOST_LOG_ODDS;

	allocate_tables(verifier);
	for (int step = 0; step < SEARCH_STEPS; step++)
	{
		double middle = (safe + unsafe) / 2;
		double miss_probability;

		fill_safely(rule, problem, prepared, middle, verifier);
		miss_probability = 1 - verifier_pass_probability(verifier, problem->agreement);
		if (miss_probability > 1 - pass_probability)
			unsafe = middle;
		else
		{
			safe = middle;
			if (miss_probability >= CLOSE_ENOUGH * (1 - pass_probability))
				break;
		}
	}

	/* Only a level that was tried is known to be safe.  Without one, drop nothing. */
	if (safe > LEAST_LOG_ODDS)
	{
		fill_safely(rule, problem, prepared, safe, verifier);
		host_assert(1 - verifier_pass_probability(verifier, problem->agreement) <=
					1 - pass_probability);
	}
	else
		memset(verifier->tables, ACTION_KEEP,
			   verifier->table_count * table_length(&verifier->looks));
	if (prepared)
		host_free(prepared);
	return verifier_end(verifier);
}

Verifier *
verifier_uncalibrated(const Rule *rule, const Problem *problem, double error)
{
	Verifier *verifier = verifier_begin(&problem->looks);
	void *prepared = rule->prepare ? rule->prepare(problem, verifier) : NULL;
	Fill fill = rule->fill_published ? rule->fill_published : rule->fill;
	double log_odds = fmax(LEAST_LOG_ODDS, fmin(MOST_LOG_ODDS, log(error / (1 - error))));

	allocate_tables(verifier);
	fill(problem, prepared, log_odds, verifier);
	if (prepared)
		host_free(prepared);
	return verifier_end(verifier);
}

Verifier *
verifier_of_bound(const Looks *looks, double most_mismatches)
{
	Verifier *verifier = verifier_begin(looks);

	allocate_tables(verifier);
	for (int look = 0; look < looks->count; look++)
		table_cut_look(looks, verifier->tables, look,
					   (int) fmax(0, looks->hashes[look] - floor(most_mismatches)));
	return verifier_end(verifier);
}
