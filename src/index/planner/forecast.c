/*
 * forecast.c
 *		How a scan would go, for the planner.
 */
#include "postgres.h"

#include "access/genam.h"

#include "index/planner/forecast.h"
#include "index/scan/lookup.h"
#include "settings.h"

/*
 * MinHash can hardly tell low similarities apart.  For the ten nearest among large sets from source
 * code or a dictionary, a scan scores from a seventh to a half of all rows.
 */
#define LOOSE_SHARE_OF_HASHED 0.25

/* If no row may be missed, hashes say nothing, and only sizes rule rows out. */
#define LOOSE_SHARE_BY_SIZES 0.6

/* The share of rows that are hashed rather than kept as bitmaps, by the segments at either end. */
static double
hashed_share(Relation index, const Meta *meta)
{
	const BlockNumber segments[] = {meta->first_segment, meta->last_segment};
	int hashed = 0;
	int live = 0;

	if (!(meta->row_kinds & (1 << ROW_MAIN | 1 << ROW_FALLBACK)))
		return 0;
	if (!(meta->row_kinds & (1 << ROW_BITMAP)))
		return 1;
	for (size_t i = 0; i < lengthof(segments); i++)
	{
		Buffer buffer = head_read(index, segments[i], BUFFER_LOCK_SHARE);
		const uint8 *kinds = ((const Head *) page_contents(buffer))->kinds;

		for (int position = 0; position < SEGMENT_ROWS; position++)
		{
			hashed += kinds[position] == ROW_MAIN || kinds[position] == ROW_FALLBACK;
			live += row_is_live(kinds[position]);
		}
		UnlockReleaseBuffer(buffer);
	}
	return (double) hashed / Max(live, 1);
}

static Forecast
forecast_of_index(Relation index, const ScanQuery *query)
{
	bool is_order = isnan(query->threshold);
	Forecast forecast = {PRUNING_NONE};
	const Layout *layout;
	double miss_probability;
	Meta meta;

	meta_read(index, &meta);
	layout = &meta.layout;
	miss_probability = query_miss_probability(query, layout, settings.recall);
	forecast.head_pages = meta.segment_count;
	if (!index_bounds(layout, index_value_kind(index), query->measure) ||
		(miss_probability == 0 && layout_hashes_angles(layout)))
		return forecast;

	forecast.pruning = !is_order && lookup_serves_predicate(layout, query, miss_probability)
						   ? PRUNING_DIRECTORY
						   : PRUNING_SKETCHES;
	if (layout_hashes_angles(layout) || lookup_serves_order(layout, query))
		return forecast;
	if (miss_probability == 0)
		forecast.loose_share = hashed_share(index, &meta) * LOOSE_SHARE_BY_SIZES;
	else if (is_order)
		forecast.loose_share = hashed_share(index, &meta) * LOOSE_SHARE_OF_HASHED;
	return forecast;
}

Forecast
scan_forecast(const IndexOptInfo *info, const ScanQuery *query)
{
	Forecast forecast;
	Relation index;

	if (info->hypothetical)
		return (Forecast){settings.recall < 1 ? PRUNING_SKETCHES : PRUNING_NONE,
						  ceil(info->tuples / SEGMENT_ROWS)};

	/* The planner holds a lock already. */
	index = index_open(info->indexoid, NoLock);
	forecast = forecast_of_index(index, query);
	index_close(index, NoLock);
	return forecast;
}
