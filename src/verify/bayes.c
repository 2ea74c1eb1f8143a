/*
 * bayes.c
 *		BayesLSH-Lite: drop a pair when its posterior chance of reaching the threshold falls under
 *		the error level, which the paper calls epsilon.
 */
#include <math.h>

#include "base/bisect.h"
#include "verify/verifier.h"

/* Terms this far below the largest, in log, add nothing to a sum. */
#define NEGLIGIBLE_LOG (-20.0)

/* A piece of the prior: a cell, or one side of the cell that holds the threshold. */
typedef struct PriorPiece
{
	double log_mass;
	double log_agree;
	double log_disagree;
} PriorPiece;

typedef struct PosteriorOdds
{
	PriorPiece pieces[PRIOR_CELLS + 1];
	int piece_count;
	int below;		   /* how many pieces, from the first, lie under the threshold */
	double log_odds[]; /* of reaching the threshold, laid out like a table; NaN until needed */
} PosteriorOdds;

/* Add the prior's mass between two rates, if it has any. */
static void
add_piece(PosteriorOdds *posterior, double density, double from, double to)
{
	double middle = (from + to) / 2;

	if (to > from && density > 0)
		posterior->pieces[posterior->piece_count++] =
			(PriorPiece){log(density * (to - from)), log(middle), log1p(-middle)};
}

static void *
bayes_prepare(const Problem *problem, Verifier *verifier)
{
	size_t entries = table_length(&problem->looks);
	PosteriorOdds *posterior = host_alloc(sizeof(PosteriorOdds) + entries * sizeof(double));
	const double width = 1.0 / PRIOR_CELLS;

	/* Leave some of the prior above the threshold, even when that is 1. */
	double split = fmin(problem->agreement, 1 - width / 8);

	posterior->piece_count = 0;
	for (int cell = 0; cell < PRIOR_CELLS; cell++)
		add_piece(posterior, problem->prior->mass[cell], cell * width,
				  fmin((cell + 1) * width, split));
	posterior->below = posterior->piece_count;
	for (int cell = 0; cell < PRIOR_CELLS; cell++)
		add_piece(posterior, problem->prior->mass[cell], fmax(cell * width, split),
				  (cell + 1) * width);
	for (size_t entry = 0; entry < entries; entry++)
		posterior->log_odds[entry] = NAN;
	return posterior;
}

/* The log of prior times likelihood, summed over some pieces. */
static double
log_evidence(const PriorPiece *pieces, int count, int matches, int hashes)
{
	double terms[PRIOR_CELLS + 1];
	double largest = -INFINITY;
	double sum = 0;

	for (int i = 0; i < count; i++)
	{
		terms[i] = pieces[i].log_mass + matches * pieces[i].log_agree +
				   (hashes - matches) * pieces[i].log_disagree;
		largest = terms[i] > largest ? terms[i] : largest;
	}
	for (int i = 0; i < count; i++)
		if (terms[i] - largest > NEGLIGIBLE_LOG)
			sum += exp(terms[i] - largest);
	return largest + log(sum);
}

/* The posterior log odds that a pair reaches the threshold. */
static double
log_odds(PosteriorOdds *posterior, const Looks *looks, int look, int matches)
{
	double *known = &posterior->log_odds[looks->offset[look] + matches];
	int hashes = looks->hashes[look];
	int below = posterior->below;

	if (isnan(*known))
		*known = log_evidence(posterior->pieces + below, posterior->piece_count - below, matches,
							  hashes) -
				 log_evidence(posterior->pieces, below, matches, hashes);
	return *known;
}

static void
bayes_fill(const Problem *problem, void *prepared, double log_odds_of_error, Verifier *verifier)
{
	const Looks *looks = &verifier->looks;

	for (int look = 0; look < looks->count; look++)
	{
		/* The odds rise with the matches, whatever the prior. */
		int cut = 0;

		BISECT(cut, looks->hashes[look] + 1,
			   log_odds(prepared, looks, look, middle) >= log_odds_of_error);
		table_cut_look(looks, verifier->tables, look, cut);
	}
}

const Rule bayes_rule = {
	.name = "bayes",
	.prepare = bayes_prepare,
	.fill = bayes_fill,
	.doubt = bayes_doubt,
};
