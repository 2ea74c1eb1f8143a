/*
 * ranked_rows.h
 *		The distinct values of a join, each with its rows in the order of their keys, in spill
 *files.
 *
 * Rows are ranked by side, by key, and then by the hash of their value.  So ties between matches
 * are broken without calling a key's functions, and whatever the order of the queries' rows.
 */
#ifndef BAYESLSH_KNN_RANKED_ROWS_H
#define BAYESLSH_KNN_RANKED_ROWS_H

#include "exec/budget.h"
#include "input/items.h"

#define NO_RANK PG_UINT32_MAX

/* Spill files are given their memory in these units, which come out of the tasks' share. */
#define SPILL_UNIT_BYTES (budget_of(BUDGET_TASKS) / 24)

typedef struct RankedRow
{
	uint32 rank;
	uint32 key_rank; /* the least rank of a row with its key, in a self-join; else its own */
} RankedRow;

typedef struct RosterValue
{
	uint32 position; /* of one of its rows in the spool */
	uint32 block_id;
	RowRange rows; /* in the roster */
} RosterValue;

/* What to find for a value of the first query, which is called a seeker. */
typedef struct Wish
{
	uint32 seeker;	/* its number in the roster */
	uint32 wanted;	/* so many matches */
	uint32 own_key; /* the rank of a key whose rows are left out, or NO_RANK */
	uint32 depth;	/* no match comes after so many other rows of its value */
} Wish;

/* It takes one unit of memory, and BUDGET_RESULTS. */
typedef struct Roster
{
	Spool *spool;
	bool self_join;
	bool has_repeats; /* of a key, in a self-join */

	/* The numbers of each query's values, which are in the order of their blocks. */
	RowRange seekers;
	RowRange candidates;

	uint32 second_rank; /* the first of the second query */
	SpillFile *values;
	SpillFile *rows;
	SpillFile *keys; /* by rank */
} Roster;

/* The roster of a spool whose duplicates have been found. */
extern Roster *roster_of_spool(Input *input);

/*
 * The roster of items that are all of a spool's, with the targets as its seekers and no candidates.
 * This ranks each row, with so much memory, and puts each item's members in that order.
 */
extern Roster *roster_of_items(Input *input, Items *items, RankedRow *ranks, size_t memory);

/* A wish for enough matches to give each of a seeker's rows so many that lack its own key. */
extern Wish roster_wish(Roster *roster, uint32 seeker, uint32 matches);

/* The key of a rank, in one of the spool's buffers. */
extern Datum roster_key(Roster *roster, uint32 rank, int buffer);

/* Give back the memory that holds values and rows, until they are next used. */
extern void roster_release(Roster *roster);

static inline RosterValue
roster_value(Roster *roster, uint32 number)
{
	return *(const RosterValue *) spill_element(roster->values, number, sizeof(RosterValue));
}

static inline RankedRow
roster_row(Roster *roster, uint32 number)
{
	return *(const RankedRow *) spill_element(roster->rows, number, sizeof(RankedRow));
}

/* A set of ranks is a spill file of bits.  NULL is empty. */
static inline bool
ranks_hold(SpillFile *set, uint32 rank)
{
	return set && (*(const uint8 *) spill_element(set, rank / 8, 1) >> rank % 8 & 1);
}

static inline void
ranks_add(SpillFile *set, uint32 rank)
{
	*(uint8 *) spill_change_element(set, rank / 8, 1) |= 1 << rank % 8;
}

#endif
