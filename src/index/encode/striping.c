/*
 * striping.c
 *		Writing stripes.
 *
 * Columns are written in place, while scans read them.  That is safe because the bits of a row that
 * the map counts do not change, and the map is written last.  A slot that is seen to be live keeps
 * its row meanwhile, since vacuum takes the merge lock between marking a slot dead and freeing it.
 */
#include "postgres.h"

#include "index/encode/bitmap.h"
#include "index/encode/striping.h"

/* A scan reads the heads of loose rows, so there may be this many, or this many for each stripe. */
#define MOST_LOOSE_ROWS 1024
#define MOST_LOOSE_PER_STRIPE 64

/* A stripe gets columns if one live row in this many is a bitmap. */
#define ROWS_PER_BITMAP 2

/* A stripe while it is brought up to date. */
typedef struct Striping
{
	Relation index;
	BufferAccessStrategy strategy;
	Layout layout;
	BlockNumber stripe;
	StripeMap before;

	/* What the heads say. */
	uint8 codes[STRIPE_ROWS];
	bool is_dead[STRIPE_ROWS];
	int live_rows;
	int bitmaps;
	int new_bitmaps; /* that the columns lack */

	IndexRow rows[SEGMENT_ROWS];
} Striping;

/* The last segment is never in a stripe, since it is still being filled. */
static bool
has_room_for_stripe(const Meta *meta)
{
	return meta->version >= STRIPED_VERSION && segment_walk_unstriped(meta).left > STRIPE_SEGMENTS;
}

bool
striping_is_due(const Meta *meta)
{
	const StripeList *list = &meta->stripes;

	return list->is_unfinished || has_room_for_stripe(meta) ||
		   list->loose_rows > Max(MOST_LOOSE_ROWS, MOST_LOOSE_PER_STRIPE * list->count);
}

static void
read_heads(Striping *self)
{
	for (int row = 0; row < STRIPE_ROWS;)
	{
		Buffer buffer = head_read_extended(self->index, self->before.segments[row / SEGMENT_ROWS],
										   BUFFER_LOCK_SHARE, self->strategy);
		const Head *head = page_contents(buffer);

		for (int position = 0; position < SEGMENT_ROWS; position++, row++)
		{
			SlotCode code = bitmap_slot_code(head->kinds[position], head->sizes[position]);
			bool is_bitmap = code != CODE_NONE && code <= MAX_COUNTED_SIZE;

			self->codes[row] = code;
			self->is_dead[row] = head->kinds[position] == ROW_DEAD;
			self->live_rows += code != CODE_NONE;
			self->bitmaps += is_bitmap;
			self->new_bitmaps +=
				is_bitmap && (!self->before.is_usable || self->before.codes[row] != code);
		}
		UnlockReleaseBuffer(buffer);
	}
}

static void
add_segment(Striping *self, int number, uint64 *words)
{
	const BlockNumber segment = self->before.segments[number];
	const uint8 *codes = self->codes + (size_t) number * SEGMENT_ROWS;
	Buffer buffer = head_read_extended(self->index, segment, BUFFER_LOCK_SHARE, self->strategy);
	uint8 positions[SEGMENT_ROWS];
	int count = 0;

	for (int position = 0; position < SEGMENT_ROWS; position++)
	{
		if (codes[position] == CODE_NONE || codes[position] > MAX_COUNTED_SIZE)
			continue;
		head_get_row(page_contents(buffer), position, &self->rows[count]);
		positions[count++] = position;
	}
	UnlockReleaseBuffer(buffer);
	segment_read_rest(self->index, &self->layout, segment, positions, self->rows, count);
	for (int i = 0; i < count; i++)
		bitmap_add_to_columns(&self->layout, &self->rows[i], words,
							  number * SEGMENT_ROWS + positions[i]);
}

static Extent
allocate_columns(Striping *self)
{
	Meta meta;
	Buffer meta_buffer = meta_lock(self->index, &meta);
	Extent extent = meta_allocate(self->index, &meta, stripe_column_pages(&self->layout));
	Buffer buffer = stripe_read(self->index, self->stripe, BUFFER_LOCK_EXCLUSIVE);
	GenericXLogState *record = GenericXLogStart(self->index);

	meta_change(record, meta_buffer, &meta);
	((StripeMap *) page_change(record, buffer))->columns = extent;
	GenericXLogFinish(record);
	UnlockReleaseBuffer(buffer);
	UnlockReleaseBuffer(meta_buffer);
	return extent;
}

/* Writing checks no page's role, so a damaged map must not say where to write. */
static void
check_extent(const Striping *self, Extent extent)
{
	Meta meta;

	meta_read(self->index, &meta);
	if (extent.pages != stripe_column_pages(&self->layout) || extent.first == META_BLOCK ||
		(uint64) extent.first + extent.pages > meta.end_block)
		index_corrupted(self->index, "The stripe at block %u has no place for its columns.",
						self->stripe);
	if (self->before.is_usable)
		UnlockReleaseBuffer(page_read(self->index, extent.first,
									  (PageRole){PAGE_COLUMNS, extent.first}, BUFFER_LOCK_SHARE));
}

static void
write_columns(Striping *self)
{
	const size_t page_words = COLUMNS_PER_PAGE * STRIPE_WORDS;
	uint64 *words = palloc0(stripe_column_pages(&self->layout) * page_words * sizeof(uint64));
	Extent extent = self->before.columns;

	for (int number = 0; number < STRIPE_SEGMENTS; number++)
		add_segment(self, number, words);
	if (extent.pages == 0)
		extent = allocate_columns(self);
	else
		check_extent(self, extent);
	for (uint32 page = 0; page < extent.pages; page++)
		page_write(self->index, extent.first + page, (PageRole){PAGE_COLUMNS, extent.first},
				   words + page * page_words, page_words * sizeof(uint64), self->strategy);
	pfree(words);
}

/*
 * The code for a slot that was seen to hold no row.  One may have come since.  Only vacuum knows
 * that a dead slot is still dead, so others stop counting a row that was loose, but keep a mark of
 * it.
 */
static SlotCode
code_without_row(const Striping *self, int row, SlotCode now, bool in_vacuum)
{
	if (now == CODE_LOOSE && self->before.codes[row] != CODE_LOOSE)
		return CODE_LOOSE;
	return now >= CODE_OTHER && !(in_vacuum && self->is_dead[row]) ? CODE_OTHER : CODE_NONE;
}

static void
write_map(Striping *self, bool is_usable, bool in_vacuum)
{
	Meta meta;
	Buffer meta_buffer = meta_lock(self->index, &meta);
	Buffer buffer = stripe_read(self->index, self->stripe, BUFFER_LOCK_EXCLUSIVE);
	GenericXLogState *record = GenericXLogStart(self->index);
	StripeMap *map = page_change(record, buffer);

	meta.stripes.loose_rows -= Min(meta.stripes.loose_rows, map->loose_rows);
	map->loose_rows = 0;
	memset(map->special, 0, sizeof(map->special));
	for (int row = 0; row < STRIPE_ROWS; row++)
	{
		SlotCode code = self->codes[row] != CODE_NONE
							? self->codes[row]
							: code_without_row(self, row, map->codes[row], in_vacuum);

		map->codes[row] = code;
		map->special[row / SEGMENT_ROWS] |= code > MAX_COUNTED_SIZE ? CODE_BIT(code) : 0;
		map->loose_rows += code == CODE_LOOSE;
	}
	map->is_usable = is_usable;
	map->changes++;
	meta.stripes.loose_rows += map->loose_rows;
	meta.stripes.is_unfinished &= self->stripe != meta.stripes.last;
	meta_change(record, meta_buffer, &meta);
	GenericXLogFinish(record);
	UnlockReleaseBuffer(buffer);
	UnlockReleaseBuffer(meta_buffer);
}

/* Bring a stripe up to date, and return the next. */
static BlockNumber
refresh(Relation index, const Meta *meta, BlockNumber stripe, BufferAccessStrategy strategy,
		bool in_vacuum)
{
	Striping *self = palloc0(sizeof(Striping));
	BlockNumber next;
	bool is_usable;

	self->index = index;
	self->strategy = strategy;
	self->layout = meta->layout;
	self->stripe = stripe;
	stripe_copy(index, stripe, &self->before);
	read_heads(self);
	is_usable = self->before.is_usable ||
				(self->bitmaps > 0 && self->bitmaps * ROWS_PER_BITMAP >= self->live_rows);
	if (is_usable && self->new_bitmaps > 0)
		write_columns(self);
	if (!in_vacuum || is_usable != self->before.is_usable ||
		memcmp(self->codes, self->before.codes, sizeof(self->codes)) != 0)
		write_map(self, is_usable, in_vacuum);
	next = self->before.next;
	pfree(self);
	return next;
}

/* List the next segments as a stripe, which scans cannot use yet. */
static void
append_stripe(Relation index, Meta *meta)
{
	SegmentWalk walk = segment_walk_unstriped(meta);
	StripeList *list = &meta->stripes;
	StripeMap map = {.next = InvalidBlockNumber};
	Buffer previous = InvalidBuffer;
	GenericXLogState *record;
	Buffer meta_buffer;
	Buffer buffer;
	BlockNumber stripe;

	for (int i = 0; i < STRIPE_SEGMENTS; i++)
	{
		map.segments[i] = walk.next;
		UnlockReleaseBuffer(segment_walk_next(index, &walk, BUFFER_LOCK_SHARE));
	}

	meta_buffer = meta_lock(index, meta);
	stripe = meta_allocate(index, meta, 1).first;
	if (list->count > 0)
		previous = stripe_read(index, list->last, BUFFER_LOCK_EXCLUSIVE);
	buffer = page_claim(index, stripe, NULL);
	*list = (StripeList){list->count > 0 ? list->first : stripe,
						 stripe,
						 list->count + 1,
						 walk.next,
						 list->loose_rows,
						 true};

	record = GenericXLogStart(index);
	meta_change(record, meta_buffer, meta);
	if (BufferIsValid(previous))
		((StripeMap *) page_change(record, previous))->next = stripe;
	memcpy(page_change_anew(record, buffer, (PageRole){PAGE_STRIPE, stripe}, sizeof(map)), &map,
		   sizeof(map));
	GenericXLogFinish(record);
	UnlockReleaseBuffer(buffer);
	if (BufferIsValid(previous))
		UnlockReleaseBuffer(previous);
	UnlockReleaseBuffer(meta_buffer);
}

/* Have the heads name their stripe.  From then on, inserts mark their rows in its map. */
static void
claim_segments(Relation index, BlockNumber stripe)
{
	StripeMap map;

	stripe_copy(index, stripe, &map);
	for (int i = 0; i < STRIPE_SEGMENTS; i++)
	{
		Buffer buffer = head_read(index, map.segments[i], BUFFER_LOCK_EXCLUSIVE);
		GenericXLogState *record = GenericXLogStart(index);

		((Head *) page_change(record, buffer))->stripe = stripe;
		GenericXLogFinish(record);
		UnlockReleaseBuffer(buffer);
	}
}

static BlockNumber
loosest_stripe(Relation index, const StripeList *list)
{
	BlockNumber loosest = list->first;
	BlockNumber stripe = list->first;
	uint32 most = 0;

	for (uint32 i = 0; i < list->count; i++)
	{
		Buffer buffer = stripe_read(index, stripe, BUFFER_LOCK_SHARE);
		const StripeMap *map = page_contents(buffer);

		if (map->loose_rows > most)
		{
			most = map->loose_rows;
			loosest = stripe;
		}
		stripe = map->next;
		UnlockReleaseBuffer(buffer);
	}
	return loosest;
}

bool
striping_step(Relation index)
{
	Meta meta;

	meta_read(index, &meta);
	if (!striping_is_due(&meta))
		return false;
	if (!meta.stripes.is_unfinished && has_room_for_stripe(&meta))
		append_stripe(index, &meta);
	if (meta.stripes.is_unfinished)
		claim_segments(index, meta.stripes.last);
	refresh(index, &meta,
			meta.stripes.is_unfinished ? meta.stripes.last : loosest_stripe(index, &meta.stripes),
			NULL, false);
	return true;
}

BlockNumber
striping_vacuum(Relation index, BlockNumber stripe, BufferAccessStrategy strategy)
{
	Meta meta;

	/* Its heads may not name it yet. */
	meta_read(index, &meta);
	if (meta.stripes.is_unfinished)
		striping_step(index);
	return refresh(index, &meta, stripe, strategy, true);
}
