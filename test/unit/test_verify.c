/*
 * test_verify.c
 *		Verifiers and estimators, against known figures, closed forms and simulated pairs.
 */
#include <math.h>
#include <string.h>

#include "simulation.h"
#include "verify/beta.h"
#include "verify/estimator.h"
#include "verify/verifier.h"

#define ESTIMATOR_TRIALS 4000

/* A prior whose density is that of Beta(a, b). */
static Prior
beta_prior(double a, double b)
{
	Prior prior;

	for (int cell = 0; cell < PRIOR_CELLS; cell++)
	{
		double rate = (cell + 0.5) / PRIOR_CELLS;

		prior.mass[cell] = pow(rate, a - 1) * pow(1 - rate, b - 1);
	}
	return prior;
}

/* A prior fitted to a sample in which every pair has one rate. */
static Prior
sampled_prior(double agreement, double pairs)
{
	Prior prior = {{0}};

	prior_add(&prior, agreement, pairs);
	prior_finish(&prior);
	return prior;
}

/* The share of simulated pairs that an estimator keeps, with an estimate this near their rate. */
static double
simulated_coverage(const Estimator *estimator, double agreement, double half_width)
{
	int covered = 0;

	for (int trial = 0; trial < ESTIMATOR_TRIALS; trial++)
	{
		int first = draw_matches(estimator->looks.hashes[0], agreement);
		Outcome outcome = follow_table(&estimator->looks, estimator->table, first, agreement);

		covered += outcome.kept && fabs(outcome.estimate - agreement) <= half_width;
	}
	return (double) covered / ESTIMATOR_TRIALS;
}

/* The fewest matches that a verifier does not drop at a look. */
static int
min_matches(const Verifier *verifier, int look)
{
	const uint8_t *row =
		verifier_table(verifier, verifier->first_cut) + verifier->looks.offset[look];
	int matches = 0;

	while (matches <= verifier->looks.hashes[look] && row[matches] == ACTION_DROP)
		matches++;
	return matches;
}

/* Do two numbers agree to nine digits, however small they are? */
static bool
close_to(double found, double expected)
{
	return fabs(found - expected) <= 1e-9 * expected + 1e-300;
}

/* beta_cdf(), wherever it has a closed form. */
static void
check_beta(void)
{
	static const double points[] = {1e-9, 0.001, 0.1, 0.3, 0.5, 0.7, 0.9, 0.999};
	static const int counts[] = {1, 2, 3, 10, 33, 256, 4000};
	bool powers = true;
	bool arcsine = true;
	bool tails = true;

	for (size_t i = 0; i < lengthof(points); i++)
	{
		double x = points[i];

		arcsine &= close_to(beta_cdf(x, 0.5, 0.5), asin(sqrt(x)) / asin(1));
		for (size_t j = 0; j < lengthof(counts); j++)
		{
			int a = counts[j];

			powers &= close_to(beta_cdf(x, a, 1), pow(x, a));
			powers &= close_to(beta_cdf(x, 1, a), -expm1(a * log1p(-x)));
			for (size_t k = 0; k < lengthof(counts); k++)
				tails &=
					close_to(beta_cdf(x, a, counts[k]), binomial_tail(a + counts[k] - 1, x, a));
		}
	}
	check(powers, "Beta(a, 1) and Beta(1, b) are powers");
	check(arcsine, "Beta(1/2, 1/2) is the arcsine distribution");
	check(tails, "Beta of whole numbers is a binomial tail");
	check(close_to(beta_cdf(0.5, 30000, 30000), 0.5),
		  "a narrow symmetric Beta has its median at 1/2");
	check(beta_cdf(-1, 2, 3) == 0 && beta_cdf(0, 2, 3) == 0 && beta_cdf(1, 2, 3) == 1 &&
			  beta_cdf(2, 2, 3) == 1,
		  "Beta has no mass outside 0 to 1");
	check(close_to(bayes_doubt(64, 64, 0.05), pow(0.95, 65)) &&
			  close_to(bayes_doubt(0, 64, 0.05), pow(0.95, 65)),
		  "the doubt after all or no matches is a power");
}

/* binomial_cut(), against the tail that it inverts. */
static void
check_binomial_cut(void)
{
	static const double probabilities[] = {0.01, 0.6, 0.99, 0.999999};
	bool highest = true;

	for (int hashes = 1; hashes < 3000; hashes = 3 * hashes + 1)
		for (int percent = 2; percent < 100; percent += 12)
			for (size_t i = 0; i < lengthof(probabilities); i++)
			{
				double p = percent / 100.0;
				int cut = binomial_cut(hashes, p, probabilities[i]);

				highest &= binomial_tail(hashes, p, cut) >= probabilities[i] - 1e-10 &&
						   binomial_tail(hashes, p, cut + 1) < probabilities[i] + 1e-10;
			}
	check(highest, "binomial_cut is the highest count that is reached often enough");
	check(binomial_cut(64, 1, 0.99) == 64 && binomial_cut(64, 0, 0.99) == 0,
		  "binomial_cut of hashes that always or never agree");
}

/* The paper's rule at an error level of 0.03 keeps far fewer than 97% of the threshold's pairs. */
static void
check_uncalibrated(void)
{
	static const int expected[] = {18, 38, 59, 80, 102, 123, 144, 166};
	Prior flat = beta_prior(1, 1);
	Prior skewed = beta_prior(1, 10);
	Problem problem = {even_looks(8, 32), 0.7, &flat};
	Verifier *verifier = verifier_uncalibrated(&bayes_rule, &problem, 0.03);
	double pass_probability = verifier_pass_probability(verifier, 0.7);

	for (int look = 0; look < 8; look++)
		check(min_matches(verifier, look) == expected[look], "flat prior: %d of %d must match (%d)",
			  expected[look], problem.looks.hashes[look], min_matches(verifier, look));
	check(verifier->first_cut == expected[0], "flat prior: the first cut is the first look's");
	check(fabs(pass_probability - 0.896) < 0.0005, "flat prior: pass probability is 0.896 (%.4f)",
		  pass_probability);

	problem.prior = &skewed;
	verifier = verifier_uncalibrated(&bayes_rule, &problem, 0.03);
	pass_probability = verifier_pass_probability(verifier, 0.7);
	check(fabs(pass_probability - 0.274) < 0.0005,
		  "Beta(1, 10) prior: pass probability is 0.274 (%.4f)", pass_probability);
	check(fabs(simulated_pass_probability(verifier, 0.7) - 0.274) < noise(0.274, VERIFIER_TRIALS),
		  "Beta(1, 10) prior: simulated pairs pass as often");
}

/* One calibrated verifier: it keeps its promise, and still drops what is far below. */
static void
check_budget(const char *prior_name, const Problem *problem, double promised)
{
	double p = problem->agreement;
	Verifier *verifier = verifier_calibrated(&bayes_rule, problem, promised);
	double computed = verifier_pass_probability(verifier, p);
	double simulated = simulated_pass_probability(verifier, p);
	bool above_too = true;

	for (int step = 1; step <= 10; step++)
		above_too &=
			verifier_pass_probability(verifier, p + (1 - p) * step / 10) >= computed - 1e-9;
	check(computed >= promised && above_too &&
			  fabs(simulated - computed) <= noise(computed, VERIFIER_TRIALS),
		  "%s prior, rate %g: pass probability %g is kept (%.5f computed, %.5f simulated)",
		  prior_name, p, promised, computed, simulated);
	check(verifier_pass_probability(verifier, fmax(0, p - 0.25)) < 0.001,
		  "%s prior, rate %g, pass probability %g: pairs well below are dropped", prior_name, p,
		  promised);
}

/* Calibration, under priors that are fair, misleading or built from nothing. */
static void
check_calibrated(void)
{
	static const double cases[][2] = {
		{0.15, 0.99}, {0.53, 0.9}, {0.7, 0.97}, {0.95, 0.999}, {1, 0.99}};
	const struct
	{
		const char *name;
		Prior prior;
	} priors[] = {
		{"flat", beta_prior(1, 1)},
		{"Beta(1, 10)", beta_prior(1, 10)},
		{"all-unrelated", sampled_prior(0.0625, 1000)},
		{"all-identical", sampled_prior(1, 1000)},
		{"empty-sample", sampled_prior(0, 0)},
	};
	Problem problem = {even_looks(4, 64)};

	for (size_t i = 0; i < lengthof(priors); i++)
		for (size_t j = 0; j < lengthof(cases); j++)
		{
			problem.prior = &priors[i].prior;
			problem.agreement = cases[j][0];
			check_budget(priors[i].name, &problem, cases[j][1]);
		}

	problem.agreement = 0.7;
	check(simulated_pass_probability(verifier_calibrated(&bayes_rule, &problem, 1), 0.7) == 1,
		  "a verifier that may miss nothing misses nothing");
}

/* A verifier made from a bound drops exactly the pairs with more mismatches than that. */
static void
check_bound(void)
{
	Looks looks = even_looks(3, 256);
	Verifier *verifier = verifier_of_bound(&looks, 300.5);

	check(min_matches(verifier, 0) == 0 && min_matches(verifier, 1) == 212 &&
			  min_matches(verifier, 2) == 468,
		  "a bound of 300.5 allows 300 mismatches at each look");
	check(close_to(verifier_pass_probability(verifier, 0.6), binomial_tail(768, 0.6, 468)),
		  "its pass probability is a binomial tail");
}

/* One estimator: its coverage at rates that calibration did not try, and its final cut. */
static void
check_estimator(const Rule *rule, double half_width, double confidence)
{
	Precision precision = {even_looks(MAX_LOOKS, half_width < 0.05 ? 128 : 64), half_width,
						   confidence, true};
	Estimator *estimator = estimator_create(rule->doubt, &precision);
	double least = 1;
	bool as_simulated = true;
	bool cut_keeps = true;
	bool cut_drops = true;

	if (estimator == NULL)
	{
		check(false, "%s within %g with confidence %g: the looks suffice", rule->name, half_width,
			  confidence);
		return;
	}
	for (int point = 0; point <= 997; point++)
		least = fmin(least, estimator_coverage(estimator, point / 997.0, half_width));
	for (int percent = 31; percent < 100; percent += 22)
	{
		double rate = percent / 100.0;
		double computed = estimator_coverage(estimator, rate, half_width);
		Estimator *cut = estimator_with_cut(estimator, rate, 0.95);

		as_simulated &= fabs(simulated_coverage(estimator, rate, half_width) - computed) <=
						noise(computed, ESTIMATOR_TRIALS);
		cut_keeps &= simulated_coverage(cut, rate, 1) >= 0.95 - noise(0.95, ESTIMATOR_TRIALS);
		cut_drops &= table_pass_probability(&cut->looks, cut->table, rate - 2 * half_width) < 0.1;
	}
	check(least >= confidence, "%s within %g with confidence %g, at every rate (least %.4f)",
		  rule->name, half_width, confidence, least);
	check(as_simulated, "%s within %g with confidence %g: simulated pairs agree", rule->name,
		  half_width, confidence);
	check(cut_keeps && cut_drops, "%s within %g with confidence %g: the cut keeps 95%%, and drops",
		  rule->name, half_width, confidence);
}

/* Wald's doubt, and the path counting that is part of its rule. */
static void
check_wald(void)
{
	Precision precision = {even_looks(MAX_LOOKS, 32), 0.05, 0.95, false};
	Estimator *estimator = estimator_create(wald_doubt, &precision);
	double least = 1;

	/* 46 of 92 is 50 of 100 after the pseudo-counts, and 1.959964 deviations leave out 5%. */
	check(fabs(wald_doubt(46, 92, 1.959964 * 0.5 / sqrt(92)) - 0.05) < 1e-6 &&
			  fabs(wald_doubt(6, 92, 1.959964 * 0.3 / sqrt(92)) - 0.05) < 1e-6,
		  "Wald's doubt is the two normal tails");
	for (int point = 0; point <= 997; point++)
		least = fmin(least, estimator_coverage(estimator, point / 997.0, 0.05));
	check(least >= 0.95, "Wald's estimator covers even when uncalibrated (least %.4f)", least);
}

int
main(void)
{
	static const Rule *const rules[] = {&bayes_rule, &hybrid_rule};
	Precision impossible = {even_looks(4, 64), 0.01, 0.97, true};

	check_beta();
	check_binomial_cut();
	check_uncalibrated();
	check_calibrated();
	check_bound();
	for (size_t i = 0; i < lengthof(rules); i++)
	{
		check_estimator(rules[i], 0.03, 0.97);
		check_estimator(rules[i], 0.05, 0.9);
		check_estimator(rules[i], 0.05, 0.97);
		check_estimator(rules[i], 0.1, 0.8);
		check_estimator(rules[i], 0.1, 0.999);
	}
	check_wald();
	check(estimator_create(bayes_doubt, &impossible) == NULL, "too few hashes give no estimator");
	return finish();
}
