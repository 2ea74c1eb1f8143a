/*
 * ci.h
 *		The one-sided interval tests, for the rules that use them.
 *
 * The first look picks a test: the further a pair seems to be below the threshold, the wider its
 * interval, and the sooner it stops.  Table 0 is for the pairs that get no test, and is the
 * caller's to fill.
 */
#ifndef BAYESLSH_VERIFY_CI_H
#define BAYESLSH_VERIFY_CI_H

#include "verify/verifier.h"

typedef struct Widths Widths;

/* Give a table to each width that a first look can pick, from least_width up. */
extern Widths *ci_choose_widths(const Problem *problem, double least_width, Verifier *verifier);

/* Fill those tables, with this as the level of each single look. */
extern void ci_fill_tables(const Problem *problem, const Widths *widths, double log_odds_of_error,
						   Verifier *verifier);

/* Fill them with this as the level of each whole interval, as the paper does. */
extern void ci_fill_published_tables(const Problem *problem, const Widths *widths,
									 double log_odds_of_error, Verifier *verifier);

#endif
