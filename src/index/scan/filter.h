/*
 * filter.h
 *		Passing the rows of an index through a scan's test, and bounding them for its order.
 */
#ifndef BAYESLSH_INDEX_SCAN_FILTER_H
#define BAYESLSH_INDEX_SCAN_FILTER_H

#include "access/genam.h"

#include "index/scan/lookup.h"

/* Some slots of one group, in ascending order. */
typedef struct Picks
{
	BlockNumber group;
	int count;
	uint8 positions[GROUP_ROWS];
} Picks;

/* A row that passed, with its bound for the order.  That is NO_SIMILARITY if it is NULL. */
typedef struct Survivor
{
	ItemPointerData tid;
	uint8 kind; /* a RowKind */
	double bound;
} Survivor;

typedef struct Sieve
{
	Hasher *hasher;
	Bounder *test;	/* NULL if every row passes */
	Bounder *order; /* NULL if there is none */
	Shares *shares; /* for the order; may be NULL */

	/* The rows come from the directory's list, or else from a walk. */
	bool listed;
	SlotList list;
	GroupWalk walk;

	Row *rows; /* room for a group's */

	Snapshot snapshot;

	/* TIDs are checked against the table's length, as last seen.  A bitmap scan has no table. */
	Relation table;
	BlockNumber table_blocks;
} Sieve;

/* Either bounder may be NULL.  rows must have room for a group. */
extern Sieve *sieve_create(IndexScanDesc scan, Hasher *hasher, Bounder *test, Bounder *order,
						   Row *rows);

/*
 * Pick the slots of the next group that may pass.  If bounds is given, write the order's bound for
 * each, by position.  Returns false after the last group.
 */
extern bool sieve_pick(Sieve *sieve, Picks *picks, float *bounds);

/* Look at all of the picked rows' hashes, and return how many survive. */
extern int sieve_refine(Sieve *sieve, Picks *picks, Survivor *survivors);

#endif
