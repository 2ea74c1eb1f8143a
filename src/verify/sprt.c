/*
 * sprt.c
 *		Wald's sequential probability ratio test between two rates, one on each side of the
 *		threshold's.  A pair that is undecided at the last look is kept.
 */
#include <math.h>
#include <string.h>

#include "verify/sprt.h"

/*
 * How far the two rates are from the threshold's: the paper's tau.  The paper lowers it to 0.015
 * for Hybrid-HT-Approx, where we keep it.
 */
#define INDIFFERENCE 0.025

/* A threshold's rate of 0 or 1 is moved in by this much, to leave room for a rate beyond it. */
#define EDGE 1e-6

void
sprt_fill_table(const Problem *problem, double log_odds_of_error, uint8_t *table)
{
	const Looks *looks = &problem->looks;
	double rate = fmax(EDGE, fmin(1 - EDGE, problem->agreement));
	double gap = fmin(INDIFFERENCE, fmin(rate, 1 - rate) / 2);

	/* The log of the likelihood ratio is matches * gain - hashes * toll. */
	double toll = log((1 - rate + gap) / (1 - rate - gap));
	double gain = log((rate + gap) / (rate - gap)) + toll;

	for (int look = 0; look < looks->count; look++)
	{
		int hashes = looks->hashes[look];
		int go_on = (int) floor((hashes * toll + log_odds_of_error) / gain) + 1;
		int keep = (int) ceil((hashes * toll - log_odds_of_error) / gain);

		table_cut_look(looks, table, look, go_on);
		keep = keep > go_on ? keep : go_on;
		if (keep <= hashes)
			memset(table + looks->offset[look] + keep, ACTION_KEEP, hashes + 1 - keep);
	}
}

static void
sprt_fill(const Problem *problem, void *prepared, double log_odds_of_error, Verifier *verifier)
{
	sprt_fill_table(problem, log_odds_of_error, verifier->tables);
}

const Rule sprt_rule = {
	.name = "sprt",
	.fill = sprt_fill,
	.doubt = wald_doubt,
};
