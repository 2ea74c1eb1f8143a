/*
 * forecast.h
 *		How a scan would go, for the planner.
 */
#ifndef BAYESLSH_INDEX_PLANNER_FORECAST_H
#define BAYESLSH_INDEX_PLANNER_FORECAST_H

#include "index/scan/query.h"

typedef enum Pruning
{
	PRUNING_NONE,	  /* it fetches about every row: recall is 1, or the measure is another */
	PRUNING_SKETCHES, /* it reads every head, at some 10 ns a row, and fetches the likely rows */
	PRUNING_DIRECTORY /* it reads a few hundred pages */
} Pruning;

typedef struct Forecast
{
	Pruning pruning;
	double head_pages;
	double loose_share; /* of the rows: those that only MinHash bounds for an order */
} Forecast;

/* Only the query's measure, row_is_first and threshold are read. */
extern Forecast scan_forecast(Relation index, const ScanQuery *query);

#endif
