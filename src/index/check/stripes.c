/*
 * stripes.c
 *		Verifying a stripe against its segments, while others write to both.
 *
 * A row takes a slot in the same WAL record that marks it in the map.  So the rows must agree with
 * a map that has not changed while they were read.  A stripe whose map has changed is let off.
 */
#include "postgres.h"

#include "index/check/stripes.h"
#include "index/encode/bitmap.h"

/* Copy every column of a stripe. */
static uint64 *
read_columns(Relation index, const Layout *layout, const StripeMap *map)
{
	const uint32 count = stripe_columns(layout);
	uint32 *columns = palloc(count * sizeof(uint32));
	uint64 *words = palloc((size_t) count * STRIPE_WORDS * sizeof(uint64));

	for (uint32 i = 0; i < count; i++)
		columns[i] = i;
	stripe_read_columns(index, map, columns, count, words);
	pfree(columns);
	return words;
}

/* Do the codes of a segment fit its live rows?  This adds its counted bitmaps to some columns. */
static bool
codes_fit(Relation index, const Layout *layout, const StripeMap *map, int number, IndexRow *rows,
		  uint64 *words)
{
	const uint8 *codes = map->codes + (size_t) number * SEGMENT_ROWS;
	Buffer buffer = head_read(index, map->segments[number], BUFFER_LOCK_SHARE);
	const Head *head = page_contents(buffer);
	uint8 positions[SEGMENT_ROWS];
	bool fits = true;
	int count = 0;

	for (int position = 0; position < SEGMENT_ROWS; position++)
	{
		SlotCode code = codes[position];

		if (!row_is_live(head->kinds[position]))
			continue;
		fits &= code >= CODE_OTHER ||
				code == bitmap_slot_code(head->kinds[position], head->sizes[position]);
		if (code > MAX_COUNTED_SIZE)
			fits &= (map->special[number] & CODE_BIT(code)) != 0;
		else
		{
			head_get_row(head, position, &rows[count]);
			positions[count++] = position;
		}
	}
	UnlockReleaseBuffer(buffer);
	segment_read_rest(index, layout, map->segments[number], positions, rows, count);
	for (int i = 0; i < count; i++)
		bitmap_add_to_columns(layout, &rows[i], words, number * SEGMENT_ROWS + positions[i]);
	return fits;
}

/* The columns may have more bits than they need: those of rows that have died. */
static bool
agrees_with_rows(Relation index, const Layout *layout, const StripeMap *map)
{
	const size_t count = (size_t) stripe_columns(layout) * STRIPE_WORDS;
	uint64 *stored = read_columns(index, layout, map);
	uint64 *needed = palloc0(count * sizeof(uint64));
	IndexRow *rows = palloc(SEGMENT_ROWS * sizeof(IndexRow));
	bool agrees = true;

	for (int number = 0; number < STRIPE_SEGMENTS; number++)
		agrees &= codes_fit(index, layout, map, number, rows, needed);
	for (size_t i = 0; i < count; i++)
		agrees &= (needed[i] & ~stored[i]) == 0;
	pfree(rows);
	pfree(needed);
	pfree(stored);
	return agrees;
}

/* Is the map still as this copy has it? */
static bool
is_current(Relation index, BlockNumber stripe, const StripeMap *map)
{
	Buffer buffer = stripe_read(index, stripe, BUFFER_LOCK_SHARE);
	bool same = ((const StripeMap *) page_contents(buffer))->changes == map->changes;

	UnlockReleaseBuffer(buffer);
	return same;
}

void
stripe_check(Relation index, const Meta *meta, BlockNumber stripe, SegmentWalk *walk,
			 StripeMap *map)
{
	const bool is_unfinished = meta->stripes.is_unfinished && stripe == meta->stripes.last;

	stripe_copy(index, stripe, map);
	for (int number = 0; number < STRIPE_SEGMENTS; number++)
	{
		Buffer buffer = segment_walk_next(index, walk, BUFFER_LOCK_SHARE);
		BlockNumber named;

		if (!BufferIsValid(buffer) || BufferGetBlockNumber(buffer) != map->segments[number])
			index_corrupted(index, "The stripe at block %u lists the wrong segments.", stripe);
		named = ((const Head *) page_contents(buffer))->stripe;
		UnlockReleaseBuffer(buffer);
		if (named != stripe && !(is_unfinished && named == 0))
			index_corrupted(index, "Block %u does not name its stripe.", map->segments[number]);
	}
	if ((map->is_usable || map->columns.pages > 0) &&
		map->columns.pages != stripe_column_pages(&meta->layout))
		index_corrupted(index, "The stripe at block %u has the wrong number of columns.", stripe);
	if (map->is_usable && !agrees_with_rows(index, &meta->layout, map) &&
		is_current(index, stripe, map))
		index_corrupted(index, "The stripe at block %u does not agree with its rows.", stripe);
}
