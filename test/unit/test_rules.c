/*
 * test_rules.c
 *		The frequentist rules against their paper's formulas, and every rule against its promise.
 */
#include <string.h>

#include "simulation.h"
#include "verify/interval.h"

#define MAX_COUNTED 512

static const Rule *const rules[] = {&bayes_rule, &sprt_rule, &ci_rule, &hybrid_rule, &optimal_rule};

static const Costs costs = {.candidate = 30, .look = 20, .check = 1000};

/* Finished from an empty sample, which leaves it flat. */
static Prior prior;

/* What a verifier does at a look, after these matches at the first. */
static Action
action_at(const Verifier *verifier, int first, int look, int matches)
{
	return verifier_table(verifier, first)[verifier->looks.offset[look] + matches];
}

/* Wald's test at an error level of 0.03, from the likelihood ratio itself. */
static Action
sprt_action(double t, int matches, int hashes, bool is_last)
{
	double ratio = pow((t + 0.025) / (t - 0.025), matches) *
				   pow((1 - t - 0.025) / (1 - t + 0.025), hashes - matches);

	if (ratio <= 0.03 / 0.97)
		return ACTION_DROP;
	return ratio >= 0.97 / 0.03 || is_last ? ACTION_KEEP : ACTION_GO_ON;
}

/* The paper's stopping rule for an interval. */
static bool
interval_stops(Interval interval, int matches, int hashes)
{
	double rate = (matches + 4.0) / (hashes + 8);

	return interval.deviations * sqrt(rate * (1 - rate) / hashes) <= interval.width;
}

/* The test that the paper makes of an interval. */
static Action
interval_action(Interval interval, double t, int matches, int hashes, bool is_last)
{
	if (!interval_stops(interval, matches, hashes))
		return is_last ? ACTION_KEEP : ACTION_GO_ON;
	return (double) matches / hashes + interval.width < t ? ACTION_DROP : ACTION_KEEP;
}

/* Is each entry the paper's?  Widths below least_width get the SPRT, if it is above 0.01. */
static bool
is_as_published(const Rule *rule, double t, double least_width)
{
	Problem problem = {even_looks(8, 32), t, &prior};
	Verifier *verifier = verifier_uncalibrated(rule, &problem, 0.03);
	bool same = true;

	for (int first = 0; first <= 32; first++)
	{
		double width = fmin(floor((t - first / 32.0 - 0.01) * 100), 32) / 100;
		Interval interval = interval_at_level(&problem.looks, fmax(width, 0.01), 0.03);

		for (int look = 0; look < 8; look++)
		{
			int hashes = problem.looks.hashes[look];
			bool goes_on = false;

			for (int matches = first; matches <= first + hashes - 32; matches++)
			{
				Action expected = ACTION_KEEP;

				if (width >= least_width)
					expected = interval_action(interval, t, matches, hashes, look == 7);
				else if (least_width > 0.01)
					expected = sprt_action(t, matches, hashes, look == 7);
				same &= action_at(verifier, first, look, matches) == expected;
				goes_on |= expected == ACTION_GO_ON;
			}
			if (!goes_on)
				break;
		}
	}
	return same;
}

/* The most often that an interval's limit is under the true rate, counting paths hash by hash. */
static double
counted_error(const Looks *looks, Interval interval)
{
	static double log_paths[MAX_LOOKS * MAX_COUNTED];
	static int matches[MAX_LOOKS * MAX_COUNTED];
	static int hashes[MAX_LOOKS * MAX_COUNTED];
	double paths[MAX_COUNTED + 1] = {1};
	int stops = 0;
	double worst = 0;

	for (int n = 1, look = 0; look < looks->count; n++)
	{
		for (int m = n; m > 0; m--)
			paths[m] += paths[m - 1];
		if (n < looks->hashes[look])
			continue;
		look++;
		for (int m = 0; m <= n; m++)
			if (paths[m] > 0 && interval_stops(interval, m, n))
			{
				log_paths[stops] = log(paths[m]);
				matches[stops] = m;
				hashes[stops++] = n;
				paths[m] = 0;
			}
	}
	for (int jump = 0; jump < stops; jump++)
	{
		double rate = (double) matches[jump] / hashes[jump] + interval.width + 1e-10;
		double error = 0;

		for (int i = 0; i < stops && rate < 1; i++)
			if ((double) matches[i] / hashes[i] + interval.width < rate)
				error += exp(log_paths[i] + matches[i] * log(rate) +
							 (hashes[i] - matches[i]) * log1p(-rate));
		worst = fmax(worst, error);
	}
	return worst;
}

/* An interval holds its level, and one that stops a little sooner does not. */
static void
check_level(int step, double width, double error)
{
	Looks looks = even_looks(8, step);
	Interval interval = interval_at_level(&looks, width, error);
	double found = counted_error(&looks, interval);
	double sooner = counted_error(&looks, (Interval){width, interval.deviations - 0.04});

	check(found <= error * 1.001 && sooner > error,
		  "looks of %d, width %g: %.2f deviations just hold the level %g (%.5f, not %.5f)", step,
		  width, interval.deviations, error, found, sooner);
}

/* Wald's bound holds at the upper of his two rates, and promises nothing at the threshold. */
static void
check_sprt_level(void)
{
	Problem problem = {even_looks(8, 256), 0.7, &prior};
	Verifier *verifier = verifier_uncalibrated(&sprt_rule, &problem, 0.03);

	check(simulated_pass_probability(verifier, 0.725) >= 0.97 &&
			  simulated_pass_probability(verifier, 0.7) < 0.7,
		  "uncalibrated, the SPRT holds its level only above the threshold");
}

/*
 * A calibrated rule keeps its promise at and above every rate, and still drops what is far below.
 */
static void
check_promise(const Rule *rule, int first_look, int step, double promised)
{
	static const double rates[] = {0, 0.004, 0.0625, 0.3, 0.5, 0.72, 0.95, 0.995, 1};
	Problem problem = {.prior = &prior, .costs = costs};
	bool keeps = true;
	bool drops = true;

	for (int hashes = first_look; hashes <= 8 * step; hashes += step)
		looks_add(&problem.looks, hashes);
	for (size_t i = 0; i < lengthof(rates); i++)
	{
		double t = problem.agreement = rates[i];
		Verifier *verifier = verifier_calibrated(rule, &problem, promised);

		for (int point = 0; point <= 12; point++)
			keeps &=
				verifier_pass_probability(verifier, t + (1 - t) * pow(point / 12.0, 3)) >= promised;
		drops &= t < 0.3 || verifier_pass_probability(verifier, t - 0.3) < 0.02;
	}
	check(keeps && drops, "%s, looks from %d by %d: keeps %g at and above each rate, and drops",
		  rule->name, first_look, step, promised);
}

/* Simulated pairs pass as often as was computed, and the budget is not left unspent. */
static void
check_simulated(const Rule *rule, double t)
{
	Problem problem = {even_looks(8, 64), t, &prior, costs};
	Verifier *verifier = verifier_calibrated(rule, &problem, 0.97);
	double computed = verifier_pass_probability(verifier, t);
	double simulated = simulated_pass_probability(verifier, t);

	check(computed >= 0.97 && computed < 0.985 &&
			  fabs(simulated - computed) <= noise(computed, VERIFIER_TRIALS),
		  "%s at rate %g: pass probability 0.97 is kept (%.4f computed, %.4f simulated)",
		  rule->name, t, computed, simulated);
}

/* At the ends of every range, a test decides each pair, and keeps one that agrees throughout. */
static void
check_extremes(const Rule *rule)
{
	static const double errors[] = {0, 1e-9, 0.01, 0.5};
	bool sound = true;

	for (int t = 0; t <= 2; t++)
		for (size_t i = 0; i < lengthof(errors); i++)
		{
			Problem problem = {even_looks(1 + 3 * (int) (i % 2), 64), t / 2.0, &prior};
			Verifier *verifier = verifier_uncalibrated(rule, &problem, errors[i]);
			int last = problem.looks.count - 1;

			for (int first = 0; first <= 64; first++)
				sound &= !memchr(verifier_table(verifier, first) + problem.looks.offset[last],
								 ACTION_GO_ON, problem.looks.hashes[last] + 1);
			sound &= verifier_pass_probability(verifier, 1) == 1;
		}
	check(sound, "uncalibrated %s is sound at extreme rates and levels", rule->name);
}

int
main(void)
{
	static const double thresholds[] = {0.2003, 0.7003, 0.9403};

	prior_finish(&prior);
	for (size_t i = 0; i < lengthof(thresholds); i++)
	{
		double t = thresholds[i];

		check(is_as_published(&sprt_rule, t, INFINITY), "sprt at %g is as published", t);
		check(is_as_published(&ci_rule, t, 0.01), "ci at %g is as published", t);
		check(is_as_published(&hybrid_rule, t, 0.18), "hybrid at %g is as published", t);
	}
	check_level(32, 0.07, 0.03);
	check_level(32, 0.12, 0.03);
	check_level(64, 0.05, 0.01);
	check_level(64, 0.1, 0.001);
	check_sprt_level();
	for (size_t i = 0; i < lengthof(rules); i++)
	{
		check_promise(rules[i], 64, 64, 0.9);
		check_promise(rules[i], 192, 64, 0.9999);
		check_promise(rules[i], 256, 256, 0.997);
		check_promise(rules[i], 2048, 256, 0.3);
		check_simulated(rules[i], 0.75);
		if (rules[i] != &bayes_rule && rules[i] != &optimal_rule)
			check_extremes(rules[i]);
	}
	return finish();
}
