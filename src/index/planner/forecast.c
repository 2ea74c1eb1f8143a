/*
 * forecast.c
 *		How a scan would go, for the planner.
 */
#include "postgres.h"

#include "index/planner/forecast.h"
#include "index/scan/lookup.h"
#include "verify/recall.h"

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

Forecast
scan_forecast(Relation index, const ScanQuery *query)
{
	bool is_order = isnan(query->threshold);
	Forecast forecast = {PRUNING_NONE};
	const Layout *layout;
	Meta meta;

	meta_read(index, &meta);
	layout = &meta.layout;
	forecast.head_pages = meta.segment_count;
	if (!index_bounds(layout, index_value_kind(index), query->measure))
		return forecast;

	if (!is_order && lookup_serves_predicate(layout, query, scan_miss_probability(settings.recall)))
		forecast.pruning = PRUNING_DIRECTORY;
	else if (scan_miss_probability(settings.recall) > 0 ||
			 meta.row_kinds >> ROW_MAIN == 1 << (ROW_BITMAP - ROW_MAIN) ||
			 lookup_serves_order(layout, query))
		forecast.pruning = PRUNING_SKETCHES;
	if (is_order && !layout_hashes_angles(layout) && !lookup_serves_order(layout, query))
		forecast.loose_share = hashed_share(index, &meta);
	return forecast;
}
