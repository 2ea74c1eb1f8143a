/*
 * test_optimal.c
 *		The optimal rule's cost, beside every table of a small test and beside the other rules.
 *
 * Costs are summed forwards, rate by rate, which shares nothing with the backward induction.
 * test_rules.c tests the rule's promise.
 */
#include <string.h>

#include "simulation.h"

/* The prior is summed over one rate in this many of its cells. */
#define STRIDE 4

/* Costs that differ by less than this share are equal. */
#define ROUNDING 1e-9

static const Rule *const rivals[] = {&bayes_rule, &sprt_rule, &ci_rule, &hybrid_rule};

/* What a pair whose hashes agree at this rate costs under one table, on average. */
static double
table_cost(const Problem *problem, const uint8_t *table, double rate)
{
	static double ends[MAX_LOOKS * 2049];
	const Looks *looks = &problem->looks;
	Costs costs = problem->costs;
	double cost = 0;

	table_outcomes(looks, table, rate, ends);
	for (int look = 0; look < looks->count; look++)
		for (int entry = looks->offset[look]; entry < looks->offset[look + 1]; entry++)
		{
			bool kept = table[entry] == ACTION_KEEP;

			cost += ends[entry] *
					((kept || look > 0) * costs.candidate + look * costs.look + kept * costs.check);
		}
	return cost;
}

/* What a pair from the prior costs, on average. */
static double
expected_cost(const Problem *problem, const Verifier *verifier)
{
	size_t length = table_length(&problem->looks);
	uint8_t *table = host_alloc(length);
	double cost = 0;
	double total = 0;

	for (int cell = 0; cell < PRIOR_CELLS; cell++)
		total += problem->prior->mass[cell];
	for (int number = 0; number < verifier->table_count; number++)
	{
		memcpy(table, verifier->tables + number * length, length);
		for (int matches = 0; matches <= problem->looks.hashes[0]; matches++)
			if (verifier->table_of[matches] != number)
				table[matches] = ACTION_DROP;
		for (int cell = 0; cell < PRIOR_CELLS; cell += STRIDE)
		{
			double mass = 0;

			for (int i = 0; i < STRIDE; i++)
				mass += problem->prior->mass[cell + i];
			cost += mass * table_cost(problem, table, (cell + STRIDE / 2.0) / PRIOR_CELLS);
		}
	}
	host_free(table);
	return cost / total;
}

/* A prior that halves each time the rate rises by so much. */
static Prior
falling_prior(double half)
{
	Prior prior;

	for (int cell = 0; cell < PRIOR_CELLS; cell++)
		prior.mass[cell] = exp2(-cell / (half * PRIOR_CELLS));
	return prior;
}

/* Try every table of two looks that has boundaries: none that misses no more may cost less. */
static void
check_exhaustively(double rate, double promised)
{
	Prior prior = falling_prior(0.1);
	Problem problem = {even_looks(2, 16), rate, &prior, {.candidate = 3, .look = 5, .check = 60}};
	Verifier *verifier = verifier_calibrated(&optimal_rule, &problem, promised);
	double pass_probability = verifier_pass_probability(verifier, rate);
	double cost = expected_cost(&problem, verifier);
	double least = INFINITY;

	for (int cut = 0; cut <= rate * 16 + 1; cut++)
		for (int keep = cut; keep <= 17; keep++)
			for (int last_cut = 0; last_cut <= rate * 32 + 1; last_cut++)
			{
				table_cut_look(&problem.looks, verifier->tables, 0, cut);
				table_cut_look(&problem.looks, verifier->tables, 1, last_cut);
				memset(verifier->tables + keep, ACTION_KEEP, 17 - keep);
				if (verifier_pass_probability(verifier, rate) >= pass_probability - 1e-12)
					least = fmin(least, expected_cost(&problem, verifier));
			}
	check(pass_probability >= promised && fabs(cost / least - 1) < ROUNDING,
		  "at rate %g, no table that keeps %.4f costs less than %.4f (the least is %.4f)", rate,
		  pass_probability, cost, least);
}

/* Calibrated to the same promise, no other rule costs less. */
static void
check_rivals(Problem problem, double half, double promised)
{
	Prior prior = falling_prior(half);
	double least = INFINITY;
	double cost;

	problem.prior = &prior;
	cost = expected_cost(&problem, verifier_calibrated(&optimal_rule, &problem, promised));
	for (size_t i = 0; i < lengthof(rivals); i++)
		least = fmin(least,
					 expected_cost(&problem, verifier_calibrated(rivals[i], &problem, promised)));
	check(cost <= least * (1 + ROUNDING),
		  "%d looks of %d at rate %g, a check of %g, a prior that halves in %g: %.3f of the best "
		  "rival's cost",
		  problem.looks.count, problem.looks.hashes[0], problem.agreement, problem.costs.check,
		  half, cost / least);
}

int
main(void)
{
	static const double halves[] = {0.02, 0.05, 1};

	check_exhaustively(0.6, 0.95);
	check_exhaustively(0.8, 0.99);
	for (size_t i = 0; i < lengthof(halves); i++)
	{
		check_rivals((Problem){even_looks(1, 64), 0.8, NULL, {28, 18, 250}}, halves[i], 0.994);
		check_rivals((Problem){even_looks(2, 64), 0.53, NULL, {28, 18, 250}}, halves[i], 0.994);
		check_rivals((Problem){even_looks(3, 64), 0.81, NULL, {0, 18, 200}}, halves[i], 0.998);
		check_rivals((Problem){even_looks(6, 64), 0.53, NULL, {28, 18, 500}}, halves[i], 0.994);
		check_rivals((Problem){even_looks(4, 256), 0.85, NULL, {28, 18, 1500}}, halves[i], 0.994);
	}
	return finish();
}
