/*
 * verifier.h
 *		Sequential tests that drop the pairs which cannot be expected to reach the threshold.
 *
 * A rule fills the tables from one knob, its error level.  Calibration turns that knob until a pair
 * exactly at the threshold passes as often as was promised.  README.md has the argument.
 */
#ifndef BAYESLSH_VERIFY_VERIFIER_H
#define BAYESLSH_VERIFY_VERIFIER_H

#include "verify/estimator.h"
#include "verify/prior.h"
#include "verify/table.h"

/* What one pair costs, in any unit. */
typedef struct Costs
{
	double candidate; /* if the first look does not drop it */
	double look;	  /* for each later look */
	double check;	  /* if it is kept; above 0 */
} Costs;

/* What a verifier is built for. */
typedef struct Problem
{
	Looks looks;
	double agreement; /* the chance that one hash of a pair at the threshold agrees */
	const Prior *prior;
	Costs costs; /* only for optimal_rule */
} Problem;

typedef struct Verifier
{
	Looks looks;
	int first_cut; /* with fewer matches at the first look, a pair is dropped */
	int table_count;
	uint8_t *tables;   /* one after another */
	uint8_t *table_of; /* the table that applies, by the matches at the first look */
} Verifier;

/* Fills a verifier's tables.  A lower error level keeps more pairs. */
typedef void (*Fill)(const Problem *problem, void *prepared, double log_odds_of_error,
					 Verifier *verifier);

typedef struct Rule
{
	const char *name;

	/*
	 * Work out what does not depend on the error level, in one allocation, and set table_count and
	 * table_of if one table is not enough.  May be NULL.
	 */
	void *(*prepare)(const Problem *problem, Verifier *verifier);

	Fill fill;

	/* For a paper that adjusts the level itself, which calibration makes needless.  Or NULL. */
	Fill fill_published;

	/* When the rule's estimates stop. */
	Doubt doubt;
} Rule;

extern const Rule bayes_rule;	/* BayesLSH-Lite */
extern const Rule sprt_rule;	/* Wald's sequential probability ratio test */
extern const Rule ci_rule;		/* One-Sided-CI-HT */
extern const Rule hybrid_rule;	/* Hybrid-HT */
extern const Rule optimal_rule; /* the least expected cost; it has no uncalibrated form */

/* A verifier that keeps a pair at or above the threshold with at least this probability. */
extern Verifier *verifier_calibrated(const Rule *rule, const Problem *problem,
									 double pass_probability);

/* A verifier as its paper has it, at this error level.  It promises nothing. */
extern Verifier *verifier_uncalibrated(const Rule *rule, const Problem *problem, double error);

/* A verifier that drops a pair as soon as more than this many hashes disagree. */
extern Verifier *verifier_of_bound(const Looks *looks, double most_mismatches);

/* The chance that a pair passes, if each of its hashes agrees with this probability. */
extern double verifier_pass_probability(const Verifier *verifier, double agreement);

/* The table for a pair whose first look had first_matches matches. */
static inline const uint8_t *
verifier_table(const Verifier *verifier, int first_matches)
{
	return verifier->tables + verifier->table_of[first_matches] * table_length(&verifier->looks);
}

/* For rules: fill one look's row of a table so that it drops the pairs below a cut. */
extern void table_cut_look(const Looks *looks, uint8_t *table, int look, int min_matches);

#endif
