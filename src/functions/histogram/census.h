/*
 * census.h
 *		Estimating how many pairs of a join fall into each bin, for far less than the join costs.
 *
 * Each function returns its resolution: the least count of pairs that it estimates to within a
 * factor of 2, all but rarely.  That is 0 if it has seen every pair.  Samples are drawn by item
 * number, so they do not depend on the order of the rows.
 */
#ifndef BAYESLSH_FUNCTIONS_HISTOGRAM_CENSUS_H
#define BAYESLSH_FUNCTIONS_HISTOGRAM_CENSUS_H

#include "functions/histogram/bins.h"
#include "functions/histogram/row_pairs.h"
#include "join/join.h"

/* Counts under this are not worth a finer sample. */
#define CENSUS_LEAST_PAIRS 10000.0

/* Count the pairs of identical rows, and estimate the others from pairs drawn at random. */
extern double census_by_pairs(PairJoin *join, const RowCounter *counter, Bins *bins);

/*
 * Estimate the bins from the first on anew, at this resolution or a finer one, by joining a sample
 * of the items with all of them.  This changes the join's threshold and plan.
 */
extern double census_by_items(PairJoin *join, const RowCounter *counter, Bins *bins, int first,
							  double resolution);

#endif
