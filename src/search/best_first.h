/*
 * best_first.h
 *		Proposing rows in the order of their bounds, while tightening as few bounds as it can.
 *
 * Rows come in groups, of which only the best bound is known at first.  The groups that look best
 * are expanded: their leading rows get tighter bounds, and are queued.  A row is proposed once its
 * bound beats every other.  So the search needs no k, and its caller stops when the bound is low
 * enough.
 */
#ifndef BAYESLSH_SEARCH_BEST_FIRST_H
#define BAYESLSH_SEARCH_BEST_FIRST_H

#include "base/host.h"

/* A group or a row, by a number of the source's choosing. */
typedef struct Bounded
{
	double bound;
	uint64_t number;
} Bounded;

typedef struct BestFirst
{
	/*
	 * Take from some groups the rows whose first bounds reach that of the last group.  Add those
	 * that are still candidates as rows, and a group again if it has more.  Returns how many rows
	 * it took.
	 */
	size_t (*expand)(struct BestFirst *search, const Bounded *groups, size_t count);

	Scratch groups;
	size_t group_count;
	Scratch rows;
	size_t row_count;

	Scratch batch;
	size_t batch_groups; /* to expand together next time */
	double rows_taken;
} BestFirst;

/* Set up all but expand, in the current memory. */
extern void best_first_init(BestFirst *search);

extern void best_first_add_group(BestFirst *search, Bounded group);
extern void best_first_add_row(BestFirst *search, Bounded row);

/* Get the best bound of the rows that have not been proposed.  Returns false if there are none. */
extern bool best_first_bound(const BestFirst *search, double *bound);

/*
 * Propose the row that has that bound, or else tighten some bounds and return false.  Of queued
 * rows with equal bounds, the lowest number goes first.  No work is spent on rows below the floor,
 * unless all are.
 */
extern bool best_first_step(BestFirst *search, double floor, uint64_t *row);

#endif
