/*
 * segment.c
 *		Segments of slots.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "miscadmin.h"

#include "base/prefetch.h"
#include "index/storage/segment.h"
#include "index/storage/stripe.h"

StaticAssertDecl(sizeof(Head) <= PAGE_BYTES, "a head does not fit a block");

StaticAssertDecl(INDEX_MAX_CHUNKS <= QUANTISER_MAX_CHUNKS, "a sketch is too long to be a code");

/* The bytes of a sketch's chunks that are not in the head. */
static size_t
later_bytes(const Layout *layout)
{
	return (layout->chunks - 1) * sizeof(SketchChunk);
}

/* The bytes of a slot on a rest page: those, and then the fit if rows may have one. */
static size_t
rest_bytes(const Layout *layout)
{
	return later_bytes(layout) + (layout_uses_rabitq(layout) ? sizeof(Fit) : 0);
}

/* Copy a row's part of a rest page. */
static void
rest_get_row(const Layout *layout, const char *place, IndexRow *row)
{
	memcpy(&row->chunks[1], place, later_bytes(layout));
	if (layout_uses_rabitq(layout))
		memcpy(&row->fit, place + later_bytes(layout), sizeof(Fit));
}

/* The inverse. */
static void
rest_set_row(const Layout *layout, char *place, const IndexRow *row)
{
	memcpy(place, &row->chunks[1], later_bytes(layout));
	if (layout_uses_rabitq(layout))
		memcpy(place + later_bytes(layout), &row->fit, sizeof(Fit));
}

/* How many rows have those on one page. */
static int
rest_rows(const Layout *layout)
{
	return (int) (PAGE_BYTES / rest_bytes(layout));
}

/* The page that has them for a position. */
static BlockNumber
rest_block(const Layout *layout, BlockNumber segment, int position)
{
	return segment + 1 + position / rest_rows(layout);
}

/* Where they lie on it. */
static char *
rest_of(const Layout *layout, void *contents, int position)
{
	return (char *) contents + position % rest_rows(layout) * rest_bytes(layout);
}

uint32
segment_pages(const Layout *layout)
{
	return layout->chunks == 1 ? 1 : rest_block(layout, 0, SEGMENT_ROWS - 1) + 1;
}

Buffer
head_read_extended(Relation index, BlockNumber segment, int lock_mode,
				   BufferAccessStrategy strategy)
{
	Buffer buffer =
		page_read_extended(index, segment, (PageRole){PAGE_HEAD, segment}, lock_mode, strategy);
	const Head *head = page_contents(buffer);
	uint64 invalid = 0;
	int position = 0;

	/* Eight at a time: a kind is invalid if it is large, or becomes so by adding this. */
	for (; position + 8 <= SEGMENT_ROWS; position += 8)
	{
		uint64 kinds;

		memcpy(&kinds, head->kinds + position, sizeof(kinds));
		invalid |= (kinds | (kinds + UINT64_C(0x0101010101010101) * (0x80 - ROW_KINDS))) &
				   UINT64_C(0x8080808080808080);
	}
	for (; position < SEGMENT_ROWS; position++)
		invalid |= head->kinds[position] >= ROW_KINDS;
	if (invalid)
		index_corrupted(index, "Block %u has a slot of an unknown kind.", segment);
	return buffer;
}

Buffer
head_read(Relation index, BlockNumber segment, int lock_mode)
{
	return head_read_extended(index, segment, lock_mode, NULL);
}

SegmentWalk
segment_walk(const Meta *meta, BufferAccessStrategy strategy)
{
	return (SegmentWalk){meta->first_segment, meta->segment_count, strategy};
}

SegmentWalk
segment_walk_unstriped(const Meta *meta)
{
	if (meta->stripes.count == 0)
		return segment_walk(meta, NULL);
	return (SegmentWalk){meta->stripes.next_segment,
						 meta->segment_count - meta->stripes.count * STRIPE_SEGMENTS};
}

Buffer
segment_walk_next(Relation index, SegmentWalk *walk, int lock_mode)
{
	Buffer buffer;

	CHECK_FOR_INTERRUPTS();
	if (walk->left == 0)
		return InvalidBuffer;
	buffer = head_read_extended(index, walk->next, lock_mode, walk->strategy);
	walk->next = ((const Head *) page_contents(buffer))->next;
	walk->left--;
	return buffer;
}

void
head_check_tid(Relation index, BlockNumber segment, const Head *head, int position)
{
	const ItemPointerData *tid = &head->tids[position];

	if (!ItemPointerIsValid(tid) || ItemPointerGetOffsetNumber(tid) > MaxHeapTuplesPerPage ||
		ItemPointerGetBlockNumber(tid) == InvalidBlockNumber)
		index_corrupted(index, "Slot %d of block %u has an invalid TID.", position, segment);
}

void
head_get_row(const Head *head, int position, IndexRow *row)
{
	row->tid = head->tids[position];
	row->kind = head->kinds[position];
	row->size = head->sizes[position];
	row->radius = head->radii[position];
	row->first_fit = head->first_fits[position];
	row->fit = (Fit){0};
	row->chunks[0] = head->chunks[position];
}

void
head_prefetch_row(const Head *head, int position)
{
	prefetch_bytes(&head->chunks[position], sizeof(SketchChunk));
	__builtin_prefetch(&head->sizes[position]);
	__builtin_prefetch(&head->radii[position]);
	__builtin_prefetch(&head->tids[position]);
}

/* The inverse of head_get_row(), on a page that is being changed. */
static void
head_set_row(Head *head, int position, const IndexRow *row)
{
	head->tids[position] = row->tid;
	head->kinds[position] = row->kind;
	head->sizes[position] = row->size;
	head->radii[position] = row->radius;
	head->first_fits[position] = row->first_fit;
	head->chunks[position] = row->chunks[0];
	page_use(head, &head->chunks[position + 1]);
}

void
segment_prefetch_rows(Relation index, const Layout *layout, BlockNumber segment,
					  const uint8 *positions, int count)
{
	const Head *head = page_prefetch(index, segment);

	if (!head)
		return;
	prefetch_bytes(head->kinds, sizeof(head->kinds));
	for (int i = 0; i < count; i++)
	{
		const void *contents = layout->chunks > 1
								   ? page_prefetch(index, rest_block(layout, segment, positions[i]))
								   : NULL;

		head_prefetch_row(head, positions[i]);
		if (contents)
			prefetch_bytes(rest_of(layout, unconstify(void *, contents), positions[i]),
						   rest_bytes(layout));
	}
}

void
segment_read_rest(Relation index, const Layout *layout, BlockNumber segment, const uint8 *positions,
				  IndexRow *rows, int count)
{
	for (int first = 0, end; first < count && layout->chunks > 1; first = end)
	{
		BlockNumber block = rest_block(layout, segment, positions[first]);
		int next_page_position = (int) (block - segment) * rest_rows(layout);
		Buffer buffer = page_read(index, block, (PageRole){PAGE_REST, segment}, BUFFER_LOCK_SHARE);
		void *contents = page_contents(buffer);

		for (end = first; end < count && positions[end] < next_page_position; end++)
			prefetch_bytes(rest_of(layout, contents, positions[end]), rest_bytes(layout));
		for (int i = first; i < end; i++)
			rest_get_row(layout, rest_of(layout, contents, positions[i]), &rows[i]);
		UnlockReleaseBuffer(buffer);
	}
}

/* Write the rest pages of a new segment. */
static void
write_rest_pages(Relation index, const Layout *layout, Extent extent, const IndexRow *rows,
				 int count)
{
	int position = 0;

	for (BlockNumber block = extent.first + 1; block < extent.first + extent.pages; block++)
	{
		PGAlignedBlock contents = {0};
		int first = position;

		for (; position < count && rest_block(layout, extent.first, position) == block; position++)
			if (row_is_hashed(rows[position].kind))
				rest_set_row(layout, rest_of(layout, contents.data, position), &rows[position]);
		page_write(index, block, (PageRole){PAGE_REST, extent.first}, contents.data,
				   (position - first) * rest_bytes(layout), NULL);
	}
}

BlockNumber
segment_append(Relation index, Buffer meta_buffer, Meta *meta, const IndexRow *rows, int count)
{
	Extent extent = meta_allocate(index, meta, segment_pages(&meta->layout));
	Buffer previous = InvalidBuffer;
	GenericXLogState *record;
	Buffer buffer;
	Head *head;

	Assert(count > 0 && count <= SEGMENT_ROWS);

	/* Until the last record, the extent is still free as far as anyone else knows. */
	write_rest_pages(index, &meta->layout, extent, rows, count);
	if (meta->segment_count > 0)
		previous = head_read(index, meta->last_segment, BUFFER_LOCK_EXCLUSIVE);
	buffer = page_claim(index, extent.first, NULL);

	record = GenericXLogStart(index);
	if (meta->segment_count++ == 0)
		meta->first_segment = extent.first;
	meta->last_segment = meta->insert_segment = extent.first;
	for (int position = 0; position < count; position++)
		meta->row_kinds |= 1 << rows[position].kind;
	meta_change(record, meta_buffer, meta);
	if (BufferIsValid(previous))
		((Head *) page_change(record, previous))->next = extent.first;
	head = page_change_anew(record, buffer, (PageRole){PAGE_HEAD, extent.first},
							offsetof(Head, chunks));
	head->next = InvalidBlockNumber;
	for (int position = 0; position < count; position++)
		head_set_row(head, position, &rows[position]);
	GenericXLogFinish(record);

	UnlockReleaseBuffer(buffer);
	if (BufferIsValid(previous))
		UnlockReleaseBuffer(previous);
	return extent.first;
}

bool
segment_add_row(Relation index, Buffer meta_buffer, Meta *meta, BlockNumber segment,
				const IndexRow *row, Slot *slot)
{
	const Layout *layout = &meta->layout;
	Buffer buffer = head_read(index, segment, BUFFER_LOCK_EXCLUSIVE);
	const BlockNumber stripe = ((const Head *) page_contents(buffer))->stripe;
	const uint8 *kinds = ((const Head *) page_contents(buffer))->kinds;
	const uint8 *vacant = memchr(kinds, ROW_FREE, SEGMENT_ROWS);
	Buffer rest = InvalidBuffer;
	Buffer map = InvalidBuffer;
	GenericXLogState *record;
	int position;

	if (!vacant)
	{
		UnlockReleaseBuffer(buffer);
		return false;
	}
	position = (int) (vacant - kinds);
	if (layout->chunks > 1 && row_is_hashed(row->kind))
		rest = page_read(index, rest_block(layout, segment, position),
						 (PageRole){PAGE_REST, segment}, BUFFER_LOCK_EXCLUSIVE);
	if (stripe != 0)
		map = stripe_read(index, stripe, BUFFER_LOCK_EXCLUSIVE);

	record = GenericXLogStart(index);
	if (BufferIsValid(map))
	{
		meta->stripes.loose_rows +=
			stripe_mark_loose(index, page_change(record, map), segment, position);
		meta_change(record, meta_buffer, meta);
	}
	head_set_row(page_change(record, buffer), position, row);
	if (BufferIsValid(rest))
	{
		void *contents = page_change(record, rest);
		char *place = rest_of(layout, contents, position);

		rest_set_row(layout, place, row);
		page_use(contents, place + rest_bytes(layout));
	}
	GenericXLogFinish(record);

	if (BufferIsValid(map))
		UnlockReleaseBuffer(map);
	if (BufferIsValid(rest))
		UnlockReleaseBuffer(rest);
	UnlockReleaseBuffer(buffer);
	*slot = slot_at(segment, position);
	return true;
}
