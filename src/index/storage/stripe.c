/*
 * stripe.c
 *		Reading the pages of stripes.
 */
#include "postgres.h"

#include "base/prefetch.h"
#include "index/storage/stripe.h"

/* More columns would make writing a stripe too long for an insert. */
#define MAX_COLUMN_CHUNKS 4

/* Columns are fetched this many ahead of their use. */
#define PREFETCH_COLUMNS 4

StaticAssertDecl(sizeof(StripeMap) <= PAGE_BYTES, "a stripe's map does not fit a block");

Buffer
stripe_read(Relation index, BlockNumber stripe, int lock_mode)
{
	return page_read(index, stripe, (PageRole){PAGE_STRIPE, stripe}, lock_mode);
}

void
stripe_copy(Relation index, BlockNumber stripe, StripeMap *map)
{
	Buffer buffer = stripe_read(index, stripe, BUFFER_LOCK_SHARE);

	memcpy(map, page_contents(buffer), sizeof(StripeMap));
	UnlockReleaseBuffer(buffer);
}

bool
stripe_mark_loose(Relation index, StripeMap *map, BlockNumber segment, int position)
{
	for (int i = 0; i < STRIPE_SEGMENTS; i++)
	{
		uint8 *code = &map->codes[i * SEGMENT_ROWS + position];
		bool is_new = *code != CODE_LOOSE;

		if (map->segments[i] != segment)
			continue;
		*code = CODE_LOOSE;
		map->special[i] |= CODE_BIT(CODE_LOOSE);
		map->loose_rows += is_new;
		map->changes++;
		return is_new;
	}
	index_corrupted(index, "Block %u is not in the stripe that it names.", segment);
}

uint32
stripe_columns(const Layout *layout)
{
	return CHUNK_BITS * Max(1, Min(layout->chunks / 2, MAX_COLUMN_CHUNKS));
}

uint32
stripe_column_pages(const Layout *layout)
{
	return (stripe_columns(layout) + COLUMNS_PER_PAGE - 1) / COLUMNS_PER_PAGE;
}

static const uint64 *
column_in(const void *contents, uint32 column)
{
	return (const uint64 *) contents + column % COLUMNS_PER_PAGE * STRIPE_WORDS;
}

static void
prefetch_column(Relation index, const StripeMap *map, uint32 column)
{
	const void *contents = page_prefetch(index, map->columns.first + column / COLUMNS_PER_PAGE);

	if (contents)
		prefetch_bytes(column_in(contents, column), STRIPE_WORDS * sizeof(uint64));
}

void
stripe_read_columns(Relation index, const StripeMap *map, const uint32 *columns, uint32 count,
					uint64 *words)
{
	for (uint32 done = 0, fetched = 0; done < count;)
	{
		const uint32 page = columns[done] / COLUMNS_PER_PAGE;
		Buffer buffer;

		for (; fetched < Min(count, done + PREFETCH_COLUMNS); fetched++)
			prefetch_column(index, map, columns[fetched]);
		buffer = page_read(index, map->columns.first + page,
						   (PageRole){PAGE_COLUMNS, map->columns.first}, BUFFER_LOCK_SHARE);
		for (; done < count && columns[done] / COLUMNS_PER_PAGE == page; done++)
			memcpy(words + (size_t) done * STRIPE_WORDS,
				   column_in(page_contents(buffer), columns[done]), STRIPE_WORDS * sizeof(uint64));
		UnlockReleaseBuffer(buffer);
	}
}
