/*
 * meter.h
 *		Counting the work of a search, so that it can stop once reading the table would be cheaper.
 *
 * Work is counted and not timed, so a search gives the same answer on every run.  Costs are
 * nanoseconds on one recent core with the pages in memory.  Only their ratios matter.
 */
#ifndef BAYESLSH_INDEX_SCAN_METER_H
#define BAYESLSH_INDEX_SCAN_METER_H

/* To open an index, and to sketch a query for it. */
#define COST_PREPARE_SET 15000.0
#define COST_PREPARE_VECTOR 50000.0

/* To look at the first chunk of a row; and the same if each row's bound needs a formula. */
#define COST_FIRST_LOOK 9.0
#define COST_FIRST_LOOK_BY_FORMULA 30.0

/* To read and add up one column of a stripe, and to bound one row by the sum. */
#define COST_COLUMN 200.0
#define COST_COUNTED_ROW 0.4

/* To go back to a segment, and to look at one further chunk of a row there. */
#define COST_SEGMENT_VISIT 700.0
#define COST_FURTHER_CHUNK 20.0

/* To find a key in one run of the directory, and to read and count one of its entries. */
#define COST_KEY_SEARCH 400.0
#define COST_ENTRY 25.0

/* To queue a candidate and to fetch its row, from a page that is not the last one's. */
#define COST_FETCH 600.0

/* To read a page of a table and a row on it, in order; and to get a row through another index. */
#define COST_TABLE_PAGE 500.0
#define COST_TABLE_ROW 35.0
#define COST_INDEXED_ROW 80.0

/* What the planner's cpu_operator_cost stands for. */
#define COST_OPERATOR 5.0

typedef struct WorkMeter
{
	double spent;
	double allowed;
	bool exhausted; /* some work was refused, so the search is incomplete */

	/* Try to raise the allowance to what has been spent. */
	void (*raise)(struct WorkMeter *meter);
} WorkMeter;

/* Ask before doing some work, with no buffer locked.  A NULL meter allows everything. */
static inline bool
meter_allows(WorkMeter *meter, double cost)
{
	if (!meter)
		return true;
	meter->spent += cost;
	if (unlikely(meter->spent > meter->allowed) && !meter->exhausted)
	{
		meter->raise(meter);
		meter->exhausted = meter->spent > meter->allowed;
	}
	if (unlikely(meter->exhausted))
		meter->spent -= cost;
	return !meter->exhausted;
}

/* Would some work be allowed?  If not, the meter is exhausted, as if that had been asked for. */
static inline bool
meter_would_allow(WorkMeter *meter, double cost)
{
	if (!meter_allows(meter, cost))
		return false;
	if (meter)
		meter->spent -= cost;
	return true;
}

#endif
