/*
 * pending.c
 *		The ring of directory entries that have not been merged into a run yet.
 */
#include "postgres.h"

#include "index/directory/pending.h"

/* The size of the filter that passes over the entries of most other keys. */
#define FILTER_BITS 16384

#define ST_SORT sort_entries
#define ST_ELEMENT_TYPE Entry
#define ST_COMPARE(a, b) ((*(a) > *(b)) - (*(a) < *(b)))
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

/* The page that holds a position. */
static BlockNumber
block_at(const Meta *meta, uint64 position)
{
	return meta->pending.first + position / PENDING_PAGE_ENTRIES % PENDING_PAGES;
}

size_t
pending_append(Relation index, Buffer meta_buffer, Meta *meta, Slot slot, Keys keys)
{
	size_t offset = meta->pending_end % PENDING_PAGE_ENTRIES;
	size_t room = Min(PENDING_ENTRIES - meta_pending_entries(meta), PENDING_PAGE_ENTRIES - offset);
	size_t count = Min(keys.count, room);
	bool is_new_page = offset == 0 && meta->pending_end < PENDING_ENTRIES;

	/* When the ring is nearly full, the page that it enters still has the oldest entries. */
	bool is_spent = offset == 0 && room == PENDING_PAGE_ENTRIES;
	GenericXLogState *record;
	PageRole role;
	Buffer buffer;
	Entry *entries;

	Assert(meta_pending_entries(meta) <= PENDING_ENTRIES);
	if (count == 0)
		return 0;
	if (meta->pending.pages == 0)
		meta->pending = meta_allocate(index, meta, PENDING_PAGES);
	role = (PageRole){PAGE_PENDING, meta->pending.first};
	buffer = is_new_page
				 ? page_claim(index, block_at(meta, meta->pending_end), NULL)
				 : page_read(index, block_at(meta, meta->pending_end), role, BUFFER_LOCK_EXCLUSIVE);

	record = GenericXLogStart(index);
	meta->pending_end += count;
	meta->unmerged_rows += count == keys.count;
	meta_change(record, meta_buffer, meta);
	entries = is_spent ? page_change_anew(record, buffer, role, 0) : page_change(record, buffer);
	page_use(entries, entries + offset + count);
	for (size_t i = 0; i < count; i++)
		entries[offset + i] = entry_of(keys.keys[i], slot);
	GenericXLogFinish(record);
	UnlockReleaseBuffer(buffer);
	return count;
}

size_t
pending_read(Relation index, const Meta *meta, const Keys *wanted, Entry *entries)
{
	uint8 filter[FILTER_BITS / 8];
	size_t count = 0;

	memset(filter, wanted ? 0 : 0xff, sizeof(filter));
	for (size_t i = 0; wanted && i < wanted->count; i++)
		filter[wanted->keys[i] % FILTER_BITS / 8] |= 1 << (wanted->keys[i] % 8);

	for (uint64 position = meta->pending_start; position < meta->pending_end;)
	{
		Buffer buffer = page_read(index, block_at(meta, position),
								  (PageRole){PAGE_PENDING, meta->pending.first}, BUFFER_LOCK_SHARE);
		const Entry *page = page_contents(buffer);
		size_t offset = position % PENDING_PAGE_ENTRIES;
		size_t end = Min(PENDING_PAGE_ENTRIES, offset + (meta->pending_end - position));

		for (size_t i = offset; i < end; i++)
		{
			uint32 key = entry_key(page[i]);

			if (filter[key % FILTER_BITS / 8] & (1 << (key % 8)))
				entries[count++] = page[i];
		}
		UnlockReleaseBuffer(buffer);
		position += end - offset;
	}
	sort_entries(entries, count);
	return count;
}
