/*
 * forecast.c
 *		How a scan would go, for the planner.
 */
#include "postgres.h"

#include "index/planner/forecast.h"
#include "index/scan/lookup.h"

/* The share of rows that are hashed rather than kept as bitmaps, by the groups at either end. */
static double
hashed_share(Relation index, const Meta *meta)
{
	const BlockNumber groups[] = {meta->first_group, meta->last_group};
	int hashed = 0;
	int live = 0;

	if (!(meta->row_kinds & (1 << ROW_MAIN | 1 << ROW_SPARE)))
		return 0;
	if (!(meta->row_kinds & (1 << ROW_SMALL)))
		return 1;
	for (size_t i = 0; i < lengthof(groups); i++)
	{
		Buffer buffer = head_read(index, groups[i], BUFFER_LOCK_SHARE);
		const uint8 *kinds = ((const Head *) page_contents(buffer))->kinds;

		for (int position = 0; position < GROUP_ROWS; position++)
		{
			hashed += kinds[position] == ROW_MAIN || kinds[position] == ROW_SPARE;
			live += row_is_live(kinds[position]);
		}
		UnlockReleaseBuffer(buffer);
	}
	return (double) hashed / Max(live, 1);
}

Forecast
scan_forecast(Relation index, const Probe *probe)
{
	bool is_order = isnan(probe->threshold);
	Forecast forecast = {PRUNING_NONE};
	const Layout *layout;
	Meta meta;

	meta_read(index, &meta);
	layout = &meta.layout;
	forecast.head_pages = meta.group_count;
	if (!index_bounds(layout, index_value_kind(index), probe->measure))
		return forecast;

	if (!is_order && lookup_serves_test(layout, probe, scan_loss()))
		forecast.pruning = PRUNING_DIRECTORY;
	else if (scan_loss() > 0 || meta.row_kinds >> ROW_MAIN == 1 << (ROW_SMALL - ROW_MAIN) ||
			 lookup_serves_order(layout, probe))
		forecast.pruning = PRUNING_SKETCHES;
	if (is_order && !layout_hashes_angles(layout) && !lookup_serves_order(layout, probe))
		forecast.loose_share = hashed_share(index, &meta);
	return forecast;
}
