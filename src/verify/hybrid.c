/*
 * hybrid.c
 *		Hybrid-HT: an interval test for the pairs whose first look is far below the threshold, and
 *		the probability ratio test for the others, where a narrow interval would take longer.
 */
#include "verify/ci.h"
#include "verify/sprt.h"

/* The narrowest interval that is used: the paper's mu. */
#define LEAST_WIDTH 0.18

static void *
hybrid_prepare(const Problem *problem, Verifier *verifier)
{
	return ci_choose_widths(problem, LEAST_WIDTH, verifier);
}

static void
hybrid_fill(const Problem *problem, void *prepared, double log_odds_of_error, Verifier *verifier)
{
	sprt_fill_table(problem, log_odds_of_error, verifier->tables);
	ci_fill_tables(problem, prepared, log_odds_of_error, verifier);
}

static void
hybrid_fill_published(const Problem *problem, void *prepared, double log_odds_of_error,
					  Verifier *verifier)
{
	sprt_fill_table(problem, log_odds_of_error, verifier->tables);
	ci_fill_published_tables(problem, prepared, log_odds_of_error, verifier);
}

const Rule hybrid_rule = {
	.name = "hybrid",
	.prepare = hybrid_prepare,
	.fill = hybrid_fill,
	.fill_published = hybrid_fill_published,
	.doubt = wald_doubt,
};
