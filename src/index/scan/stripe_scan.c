/*
 * stripe_scan.c
 *		Adding up a query's columns in one stripe after another.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "index/scan/stripe_scan.h"

/* A query with more features reads nearly every column, and gets sums that rule out nothing. */
#define MOST_FEATURES_PER_COLUMN 2

StripeScan *
stripe_scan_create(const QueryBounds *bounds)
{
	const Layout *layout = &bounds->state->meta.layout;
	const Content *set = &bounds->reading.content;
	const uint32 all = stripe_columns(layout);
	WeightedColumn *weighted;
	StripeScan *scan;

	if (!bounds->bitmap || set->count > (size_t) all * MOST_FEATURES_PER_COLUMN)
		return NULL;
	scan = palloc(sizeof(StripeScan));
	*scan = (StripeScan){
		.bounds = bounds,
		.counts = count_bounds_create(bounds->query.measure, bounds->query.row_is_first, set->size),
		.columns = palloc(all * sizeof(uint32)),
		.query = column_query_create(),
	};

	/* A column that two features share counts twice. */
	weighted = palloc0(all * sizeof(WeightedColumn));
	for (size_t i = 0; i < set->count; i++)
		weighted[bitmap_column(&bounds->state->meta, set->features[i])].weight++;
	for (uint32 column = 0; column < all; column++)
	{
		if (weighted[column].weight == 0)
			continue;
		weighted[scan->column_count] =
			(WeightedColumn){1 + scan->column_count, weighted[column].weight};
		scan->columns[scan->column_count++] = column;
	}
	column_query_set(&scan->query, weighted, scan->column_count, STRIPE_WORDS, 0);
	return scan;
}

double
stripe_scan_cost(const StripeScan *scan)
{
	return scan->column_count * COST_COLUMN + STRIPE_ROWS * COST_COUNTED_ROW;
}

/* Room for a column of zeros and then this many others.  Scans take turns with it. */
static uint64 *
room_for_columns(uint32 count)
{
	static MemoryContext context;
	static uint64 *words;
	static uint32 capacity;

	if (!context)
		context = AllocSetContextCreate(TopMemoryContext, "bayeslsh columns", ALLOCSET_SMALL_SIZES);
	if (count > capacity)
	{
		MemoryContext caller = MemoryContextSwitchTo(context);

		capacity = 0;
		MemoryContextReset(context);
		words = columns_allocate((1 + (size_t) count) * STRIPE_WORDS);
		capacity = count;
		MemoryContextSwitchTo(caller);
	}
	return words;
}

bool
stripe_scan_grade(const StripeScan *scan, const StripeMap *map, double least, uint8 *grades)
{
	uint64 *words = room_for_columns(scan->column_count);

	stripe_read_columns(scan->bounds->state->index, map, scan->columns, scan->column_count,
						words + STRIPE_WORDS);
	return grade_rows(&scan->counts, &scan->query, words, map->codes, STRIPE_ROWS, least, grades);
}

double
stripe_scan_special(const StripeScan *scan, uint8 special)
{
	double best = NAN;

	for (SlotCode code = CODE_NULL; special != 0 && code <= CODE_LOOSE; code++)
		if (special & CODE_BIT(code))
			best = fmax(best, bound_by_code(scan->bounds, code));
	return best;
}
