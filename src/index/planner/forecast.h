/*
 * forecast.h
 *		How a scan would go, for the planner.
 */
#ifndef BAYESLSH_INDEX_PLANNER_FORECAST_H
#define BAYESLSH_INDEX_PLANNER_FORECAST_H

#include "nodes/pathnodes.h"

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
	double loose_share; /* of the rows: those that are fetched though they are not near */
} Forecast;

/* The query's value is not read. */
extern Forecast scan_forecast(const IndexOptInfo *info, const ScanQuery *query);

#endif
