/*
 * stripe_scan.h
 *		Adding up a query's columns in one stripe after another.
 */
#ifndef BAYESLSH_INDEX_SCAN_STRIPE_SCAN_H
#define BAYESLSH_INDEX_SCAN_STRIPE_SCAN_H

#include "index/scan/bound.h"

typedef struct StripeScan
{
	const QueryBounds *bounds;
	CountBounds counts;

	uint32 *columns; /* the query's, distinct and ascending */
	uint32 column_count;
	ColumnQuery query; /* which numbers them by their places in that list */
} StripeScan;

/* NULL if columns say nothing about the query. */
extern StripeScan *stripe_scan_create(const QueryBounds *bounds);

/* What one stripe costs. */
extern double stripe_scan_cost(const StripeScan *scan);

/* grade_rows() for a usable stripe. */
extern bool stripe_scan_grade(const StripeScan *scan, const StripeMap *map, double least,
							  uint8 *grades);

/* The best bound among a segment's slots that have special codes.  NaN if it has none. */
extern double stripe_scan_special(const StripeScan *scan, uint8 special);

#endif
