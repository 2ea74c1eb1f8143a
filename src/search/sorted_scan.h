/*
 * sorted_scan.h
 *		Finding a query's best matches among bit columns whose rows ascend in size.
 *
 * Rows that lie together then need about the same overlap, so their sums are tested all at once.
 * It keeps nothing for each row, which suits a caller that has many queries and scores cheaply.
 */
#ifndef BAYESLSH_SEARCH_SORTED_SCAN_H
#define BAYESLSH_SEARCH_SORTED_SCAN_H

#include "features/measure.h"
#include "search/columns.h"

typedef struct SortedScan
{
	const uint64_t *words;
	const double *sizes; /* by row */
	uint64_t *live;		 /* a column of the rows that may be proposed */

	/*
	 * The query is the measure's first value.  Its overlap with a row is at most unit times their
	 * sum.
	 */
	const Measure *measure;
	const ColumnQuery *query;
	double query_size;
	double unit;

	/* Take a row that may reach the least similarity, and perhaps raise that. */
	void (*propose)(struct SortedScan *scan, size_t row);
	double least;
} SortedScan;

/*
 * Propose, once each, every live row from first up to end that may have an overlap above 0 and
 * reach the least similarity.  Returns how many times it added up the query's columns.
 */
extern size_t sorted_scan_run(SortedScan *scan, size_t first, size_t end);

#endif
