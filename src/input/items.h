/*
 * items.h
 *		The things that a join compares: its rows, with identical ones collapsed.
 *
 * Items are numbered by side, block_id, scale and hash.  That order does not depend on the order
 * of the rows, and it makes the items that one item can pair with a single range of numbers.
 *
 * In a pair, the target is from the first query and the probe from the second.  In a self-join
 * every item is both, unless the hash family treats them differently: then the probes are a mirror
 * image of the targets.
 */
#ifndef BAYESLSH_INPUT_ITEMS_H
#define BAYESLSH_INPUT_ITEMS_H

#include "input/grid.h"
#include "input/rows.h"

/* What each item takes, and what more it takes while they are being made. */
#define ITEM_BYTES 80
#define ITEM_SORTING_BYTES 100

/* An item's place in that order. */
typedef uint32 ItemNumber;

/* All that is needed of a value to order it, and to find its window and its class. */
typedef struct Outline
{
	Scale scale;
	uint64 hash;
} Outline;

/* The numbers from first up to, but not including, end. */
typedef struct Window
{
	uint32 first;
	uint32 end;
} Window;

/* Item numbers in ascending order. */
typedef struct ItemList
{
	const ItemNumber *numbers;
	uint32 count;
} ItemList;

/*
 * A part of a join's pairs.  Shard i has those whose probe's hash, in its low half, leaves the
 * remainder i when it is divided by shards.  Stripes divide a shard likewise, by the high half.
 */
typedef struct PairShare
{
	int shard;
	int shards;
	int stripe;
	int stripes;
} PairShare;

#define WHOLE_SHARE ((PairShare){0, 1, 0, 1})

typedef struct Items
{
	uint32 count;
	ItemList all;
	ItemList targets;
	ItemList probes;
	bool self_join;
	bool one_direction; /* a self-join under a symmetric measure: targets precede their probes */
	uint32 mirror;		/* in a self-join, a probe less this is the same value as a target */
	const RowList *rows;

	/* What the windows are for. */
	const Measure *measure;
	double threshold;
	PairShare share;   /* the probes of other shares have empty windows */
	double pair_count; /* in all windows */

	/* By item. */
	Value *values;	   /* NULL if they were made of outlines, */
	Outline *outlines; /* and this is NULL otherwise */
	BlockingId *block_ids;
	Window *windows;		/* the targets in a probe's blocking group whose sizes suit it */
	uint8 *classes;			/* items of about the same scale share a class */
	uint32 *row_starts;		/* where its rows begin in row_numbers; one more ends the last item's */
	RowNumber *row_numbers; /* the rows that each stands for, in the order of the query */
	uint8 *parts;			/* if not NULL, only items that differ in this pair */

	Grid grid;
} Items;

/*
 * Collapse and order rows.  This takes over the store's array of values.  If grid is NULL, the
 * items get one of their own.
 */
extern Items *items_create(const RowList *rows, Store *store, double threshold, bool asymmetric,
						   const Grid *grid);

/* The same for rows whose values are not in memory.  Their value numbers are places in outlines. */
extern Items *items_of_outlines(const RowList *rows, const Outline *outlines,
								const Measure *measure, double threshold, const Grid *grid);

/* Make an item of each row as it comes, with no windows.  Each must have a value of its own. */
extern Items *items_as_loaded(const RowList *rows, Store *store, const Grid *grid);

/* Find the windows anew, for another threshold or share. */
extern void items_set_threshold(Items *items, double threshold);
extern void items_set_share(Items *items, PairShare share);

/* The sizes above low, and up to high, that a probe of this size can pair with. */
extern Span window_sizes(const Measure *measure, double threshold, double size);

/* Copy the items of a list that are in a part. */
extern ItemList items_in_part(const Items *items, ItemList list, int part, Scratch *space);

/* An item, for a hash family.  It is valid until the store is next asked for content. */
extern Content item_content(const Items *items, Store *store, uint32 item);

/* How many pairs of rows there are within the items of a self-join. */
extern double items_duplicate_pairs(const Items *items);

/* The position of the first number in the list that is not below this one. */
extern uint32 item_list_find(ItemList list, uint32 number);

/* The part of a list that lies in a window. */
extern ItemList item_list_within(ItemList list, Window window);

static inline bool
window_holds(Window window, uint32 number)
{
	return number >= window.first && number < window.end;
}

static inline bool
share_holds(PairShare share, uint64 hash)
{
	return (share.shards == 1 || (int) ((uint32) hash % share.shards) == share.shard) &&
		   (share.stripes == 1 || (int) ((uint32) (hash >> 32) % share.stripes) == share.stripe);
}

/* Which of two values is the probe, if either could be: the later in this order. */
static inline bool
value_precedes(Scale first, uint64 first_hash, Scale second, uint64 second_hash)
{
	return first.size != second.size	   ? first.size < second.size
		   : first.radius != second.radius ? first.radius < second.radius
										   : first_hash < second_hash;
}

/* Is this a value of a self-join with itself? */
static inline bool
items_are_same(const Items *items, Pair pair)
{
	return items->self_join && pair.probe - items->mirror == pair.target;
}

static inline uint32
item_rows(const Items *items, uint32 item)
{
	return items->row_starts[item + 1] - items->row_starts[item];
}

/* The first of its rows in the order of the query. */
static inline RowNumber
item_first_row(const Items *items, uint32 item)
{
	return items->row_numbers[items->row_starts[item]];
}

/* The rows that it stands for in the spool, loaded or not. */
static inline uint32
item_duplicates(const Items *items, uint32 item)
{
	return Max(item_rows(items, item), items->rows->at[item_first_row(items, item)].duplicates);
}

/* Where its first row is in the spool. */
static inline SpoolPosition
item_position(const Items *items, uint32 item)
{
	return items->rows->at[item_first_row(items, item)].position;
}

/* The target that an item is the mirror image of, or else the item itself. */
static inline ItemNumber
item_unmirrored(const Items *items, uint32 item)
{
	return item < items->targets.count ? item : item - items->mirror;
}

#endif
