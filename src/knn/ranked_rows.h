/*
 * ranked_rows.h
 *		The distinct values of a join, each with its rows in the order of their keys, in spill
 *		files.
 *
 * Rows are ranked by side, by key, and then by the hash of their value.  So ties between matches
 * are broken without calling a key's functions, and whatever the order of the input's rows.
 */
#ifndef BAYESLSH_KNN_RANKED_ROWS_H
#define BAYESLSH_KNN_RANKED_ROWS_H

#include "exec/budget.h"
#include "input/batch.h"

#define NO_RANK PG_UINT32_MAX

/* Spill files are given their memory in these units, which come out of the tasks' share. */
#define SPILL_UNIT_BYTES (budget_of(BUDGET_TASKS) / 24)

typedef struct RankedRow
{
	uint32 rank;
	uint32 key_rank; /* the least rank of a row with its key, in a self-join; else its own */
} RankedRow;

typedef struct RankedValue
{
	uint32 position; /* of one of its rows in the spool */
	uint32 block_id;
	RowRange rows; /* for ranked_row() */
} RankedValue;

/* What to find for a query, which is a distinct value of the first side. */
typedef struct TopKRequest
{
	uint32 query;	/* its number, for ranked_value() */
	uint32 wanted;	/* the k of top-k */
	uint32 own_key; /* the rank of a key whose rows are left out, or NO_RANK */
	uint32 depth;	/* only a candidate's first "depth" free rows can be matches */
} TopKRequest;

/* It takes SPILL_UNIT_BYTES of memory, and BUDGET_RESULTS. */
typedef struct RankedRows
{
	Spool *spool;
	bool self_join;
	bool has_repeats; /* of a key, in a self-join */

	/* The numbers of each side's values, which are in block_id order. */
	RowRange queries;
	RowRange candidates;

	uint32 second_rank; /* the least rank on the second side */
	SpillFile *values;
	SpillFile *rows;
	SpillFile *keys; /* by rank */
} RankedRows;

/* Rank the rows of a spool whose duplicates have been found. */
extern RankedRows *ranked_rows_of_spool(Input *input);

/*
 * Rank the rows of an ordered batch that has the whole spool, sorting within "memory" bytes.  This
 * fills "ranks", by row, and puts each item's rows in rank order.  Only the targets are listed, as
 * queries.
 */
extern RankedRows *ranked_rows_of_batch(Batch *batch, RankedRow *ranks, size_t memory);

/* A request large enough to give each of a query's rows "matches" matches with other keys. */
extern TopKRequest ranked_request(RankedRows *ranked, uint32 query, uint32 matches);

/* The key of a rank, in one of the spool's buffers. */
extern Datum ranked_key(RankedRows *ranked, uint32 rank, int buffer);

/* Give back the memory that holds values and rows, until they are next used. */
extern void ranked_rows_release(RankedRows *ranked);

static inline RankedValue
ranked_value(RankedRows *ranked, uint32 number)
{
	return *(const RankedValue *) spill_element(ranked->values, number, sizeof(RankedValue));
}

static inline RankedRow
ranked_row(RankedRows *ranked, uint32 number)
{
	return *(const RankedRow *) spill_element(ranked->rows, number, sizeof(RankedRow));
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
