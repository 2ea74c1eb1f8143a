/*
 * stripe.h
 *		Stripes: the bitmaps of consecutive segments, stored a second time as bit columns.
 *
 * A stripe is a map page, with a code for each slot, and an extent of columns.  The segments still
 * hold their rows, so a stripe only spares a scan from reading them.  A row that takes a slot after
 * the columns were written is *loose*, until they are written again.
 */
#ifndef BAYESLSH_INDEX_STORAGE_STRIPE_H
#define BAYESLSH_INDEX_STORAGE_STRIPE_H

#include "index/storage/segment.h"
#include "search/columns.h"
#include "search/count_bounds.h"

/* With 8 kB pages, this many segments fill the map, and eight columns a page. */
#define STRIPE_SEGMENTS Min(45, (int) (PAGE_BYTES - 32) / (SEGMENT_ROWS + 5))
#define STRIPE_ROWS (STRIPE_SEGMENTS * SEGMENT_ROWS)
#define STRIPE_WORDS ((STRIPE_ROWS + COUNTED_ROWS - 1) / COUNTED_ROWS * COUNTED_WORDS)
#define COLUMNS_PER_PAGE (PAGE_BYTES / sizeof(uint64) / STRIPE_WORDS)

/*
 * What a map says of a slot.  From 1 to MAX_COUNTED_SIZE it is the size of a bitmap in the columns.
 */
typedef enum SlotCode
{
	CODE_NONE, /* free or dead */
	CODE_NULL = MAX_COUNTED_SIZE + 1,
	CODE_EMPTY,
	CODE_LARGE, /* a plain set that is too large for a bitmap */
	CODE_OTHER, /* the head has to be asked */
	CODE_LOOSE	/* likewise, and it counts towards writing the columns again */
} SlotCode;

#define CODE_BIT(code) (1 << ((code) -CODE_NULL))

typedef struct StripeMap
{
	BlockNumber next; /* InvalidBlockNumber in the last */
	uint32 changes;	  /* counts all changes to the codes */
	Extent columns;	  /* no pages until it is first worth having them */
	uint32 is_usable; /* else the segments have to be read */
	uint32 loose_rows;
	BlockNumber segments[STRIPE_SEGMENTS];
	uint8
		special[STRIPE_SEGMENTS]; /* by segment: a CODE_BIT() for each such code that it may have */
	uint8 codes[STRIPE_ROWS];
} StripeMap;

/* Pin and lock a map. */
extern Buffer stripe_read(Relation index, BlockNumber stripe, int lock_mode);

/* Copy one. */
extern void stripe_copy(Relation index, BlockNumber stripe, StripeMap *map);

/*
 * Note a new row, in a map that is being changed.  Returns whether its slot was not loose before.
 */
extern bool stripe_mark_loose(Relation index, StripeMap *map, BlockNumber segment, int position);

/* The number of columns in each stripe of an index. */
extern uint32 stripe_columns(const Layout *layout);

/* The pages that they take. */
extern uint32 stripe_column_pages(const Layout *layout);

/* Copy some columns, whose numbers ascend, to consecutive places of STRIPE_WORDS each. */
extern void stripe_read_columns(Relation index, const StripeMap *map, const uint32 *columns,
								uint32 count, uint64 *words);

#endif
