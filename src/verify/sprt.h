/*
 * sprt.h
 *		Wald's sequential probability ratio test, for the rules that use it.
 */
#ifndef BAYESLSH_VERIFY_SPRT_H
#define BAYESLSH_VERIFY_SPRT_H

#include "verify/verifier.h"

/* Fill one table with the test, at the same error level for dropping and for keeping. */
extern void sprt_fill_table(const Problem *problem, double log_odds_of_error, uint8_t *table);

#endif
