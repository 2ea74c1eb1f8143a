/*
 * directory.c
 *		Reading the slots that the directory lists under some keys.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "index/directory/directory.h"
#include "base/bisect.h"

DirectoryView *
directory_view(Relation index, const Keys *keys)
{
	DirectoryView *view = palloc0(sizeof(DirectoryView));

	view->index = index;
	meta_read(index, &view->meta);
	view->pending = palloc(meta_pending_entries(&view->meta) * sizeof(Entry));
	view->pending_count = pending_read(index, &view->meta, keys, view->pending);
	return view;
}

/* The position of the first entry of the pending list whose key is at least this. */
static size_t
search_pending(const DirectoryView *view, uint32 key)
{
	size_t first = 0;

	BISECT(first, view->pending_count, entry_key(view->pending[middle]) >= key);
	return first;
}

KeyRanges
directory_find(DirectoryView *view, uint32 key)
{
	uint32 runs = view->meta.run_count;
	KeyRanges found = {0, palloc0((runs + 1) * sizeof(*found.ranges))};

	CHECK_FOR_INTERRUPTS();
	for (uint32 i = 0; i <= runs; i++)
	{
		uint64 *range = found.ranges[i];

		if (i == runs)
		{
			range[0] = search_pending(view, key);
			range[1] = search_pending(view, key + 1);
		}
		else if (!run_find(view->index, &view->meta.runs[i], key, range))
			view->lost_page = true;

		/* Pages that have been reused can say anything. */
		range[1] = Max(range[0], range[1]);
		found.total += range[1] - range[0];
	}
	return found;
}

void
directory_read(DirectoryView *view, KeyRanges ranges, SlotCallback callback, void *argument)
{
	uint32 runs = view->meta.run_count;
	Entry entries[RUN_PAGE_MAX_ENTRIES];

	for (uint32 i = 0; i < runs; i++)
	{
		for (uint64 position = ranges.ranges[i][0]; position < ranges.ranges[i][1];)
		{
			uint64 before = position;

			CHECK_FOR_INTERRUPTS();
			if (!run_read(view->index, &view->meta.runs[i], &position, ranges.ranges[i][1], entries,
						  NULL))
			{
				view->lost_page = true;
				return;
			}
			for (uint64 j = 0; j < position - before; j++)
				callback(entry_slot(entries[j]), argument);
		}
	}
	for (uint64 j = ranges.ranges[runs][0]; j < ranges.ranges[runs][1]; j++)
		callback(entry_slot(view->pending[j]), argument);
}

bool
directory_view_holds(const DirectoryView *view)
{
	if (!meta_is_current(view->index, &view->meta))
		return false;
	if (view->lost_page)
		index_corrupted(view->index, "A run of the directory has lost a page.");
	return true;
}
