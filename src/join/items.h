/*
 * items.h
 *		The things that a join compares: its rows, with identical ones collapsed.
 *
 * Items are numbered by side, block, scale and hash.  That order does not depend on the order of
 * the rows, and it makes the items that one item can pair with a single range of numbers.
 *
 * In a pair, the target is from the first query and the probe from the second.  In a self-join
 * every item is both, unless the hash family treats them differently: then the probes are a mirror
 * image of the targets.
 */
#ifndef BAYESLSH_ITEMS_H
#define BAYESLSH_ITEMS_H

#include "join/input.h"

#define MAX_CLASSES 255

/* The numbers from first up to, but not including, end. */
typedef struct Window
{
	uint32 first;
	uint32 end;
} Window;

/* Item numbers in ascending order. */
typedef struct ItemList
{
	const uint32 *numbers;
	uint32 count;
} ItemList;

typedef struct Items
{
	uint32 count;
	ItemList all;
	ItemList targets;
	ItemList probes;
	bool self_join;
	bool
		one_direction; /* a self-join under a symmetric measure: probes pair with earlier targets */
	uint32 mirror;	   /* in a self-join, a probe less this is the same value as a target */
	double pair_count; /* in all windows */

	/* By item. */
	Value *values;
	uint32 *blocks;
	Window *windows;	  /* the targets in a probe's block whose size allows the threshold */
	uint8 *classes;		  /* items of about the same scale share a class */
	uint32 *first_member; /* one more than there are items */
	uint32 *members;	  /* the rows that each stands for, in the order of the query */

	int class_count;
	ScaleRange class_scales[MAX_CLASSES];
} Items;

/* Collapse and order the input's rows.  This takes over the store's array of values. */
extern Items *items_create(Input *input, double threshold, bool asymmetric);

/* Find the windows anew, for another threshold. */
extern void items_find_windows(Items *items, const Measure *measure, double threshold);

/* An item, for a hash family.  It is valid until the store is next asked for content. */
extern Content item_content(const Items *items, Store *store, uint32 item);

/* How many pairs of rows there are within the items of a self-join. */
extern double items_copy_pairs(const Items *items);

/* The position of the first number in the list that is not below this one. */
extern uint32 item_list_find(ItemList list, uint32 number);

/* The part of a list that lies in a window. */
extern ItemList item_list_within(ItemList list, Window window);

static inline bool
window_holds(Window window, uint32 number)
{
	return number >= window.first && number < window.end;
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
	return items->first_member[item + 1] - items->first_member[item];
}

/* The first of them in the order of the query. */
static inline uint32
item_first_row(const Items *items, uint32 item)
{
	return items->members[items->first_member[item]];
}

/* The target that an item is the mirror image of, or else the item itself. */
static inline uint32
item_unmirrored(const Items *items, uint32 item)
{
	return item < items->targets.count ? item : item - items->mirror;
}

#endif
