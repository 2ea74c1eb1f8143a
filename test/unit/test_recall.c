/*
 * test_recall.c
 *		On every path of a pair, the shares of the recall budget add up to no more than it.
 */
#include <math.h>
#include <stddef.h>

#include "harness.h"
#include "verify/recall.h"

/* More than rounding can add to a sum of probabilities. */
#define ROUNDING 1e-14

#define MAX_PARTS 32

/* The stages of a join miss independently, so each divides its share out of what is left. */
static void
check_join(double recall, bool estimates)
{
	double whole = join_miss_probability(recall);
	double cut = estimates ? cut_miss_probability(recall, true) : 0;
	double before_cut = (1 - whole) / (1 - cut);
	double bands = bands_miss_probability(before_cut);
	double verifier = 1 - before_cut / (1 - bands);

	check(bands > 0 && verifier > 0 && (cut > 0) == estimates &&
			  cut + bands + verifier <= 1 - recall,
		  "recall %g, %s scores: each stage of a join has a share, and all are within the budget",
		  recall, estimates ? "estimated" : "exact");
}

/* The looks of a top-k join and the pairs of a group may depend on each other, so misses add up. */
static void
check_parts(double recall)
{
	bool looks_fit = true;
	bool pairs_fit = true;

	for (int parts = 1; parts <= MAX_PARTS; parts++)
	{
		looks_fit &= parts * (1 - topk_look_pass_probability(recall, parts)) <=
					 join_miss_probability(recall) + ROUNDING;
		pairs_fit &= parts * (1 - recall_for_each_pair(recall, parts)) <= 1 - recall + ROUNDING;
	}
	check(looks_fit, "recall %g: the looks of a top-k join are within a join's share", recall);
	check(pairs_fit, "recall %g: the pairs of a group are within the budget", recall);
}

/* An index scan's directory and its bounds. */
static void
check_scan(double recall)
{
	double whole = scan_miss_probability(recall);
	double directory = directory_miss_probability(whole);
	double bounds = miss_probability_after_directory(whole);

	check(directory > 0 && bounds > 0 && directory + bounds <= whole + ROUNDING &&
			  whole < 1 - recall,
		  "recall %g: a scan's directory and bounds are within the budget", recall);
}

int
main(void)
{
	static const double recalls[] = {0.01, 0.5, 0.9, 0.99, 0.999, 0.999999};

	for (size_t i = 0; i < sizeof(recalls) / sizeof(recalls[0]); i++)
	{
		double recall = recalls[i];

		check_join(recall, false);
		check_join(recall, true);
		check(cut_miss_probability(recall, false) <= join_miss_probability(recall),
			  "recall %g: a cut with no verifier before it is within a join's share", recall);
		check_parts(recall);
		check_scan(recall);
	}
	check(join_miss_probability(1) == 0 && cut_miss_probability(1, true) == 0 &&
			  bands_miss_probability(1) == 0 && topk_look_pass_probability(1, 3) == 1 &&
			  recall_for_each_pair(1, 3) == 1 && scan_miss_probability(1) == 0,
		  "at recall 1, no stage may miss anything");
	check(DIRECTORY_MISS_PROBABILITY <= directory_miss_probability(scan_miss_probability(0.99)),
		  "a new index has enough bands for the default recall");
	check(fabs(bands_miss_probability(1 - join_miss_probability(0.99)) - 0.0042) < ROUNDING,
		  "at recall 0.99, a join's bands may miss with probability 0.0042");
	return finish();
}
