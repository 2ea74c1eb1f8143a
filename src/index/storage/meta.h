/*
 * meta.h
 *		The metapage, which says where everything is and owns all space.
 *
 * Callers work on a copy.  To change the page they lock it, change the copy, and add it to the WAL
 * record of whatever else changes.
 */
#ifndef BAYESLSH_INDEX_STORAGE_META_H
#define BAYESLSH_INDEX_STORAGE_META_H

#include "port/pg_crc32c.h"

#include "index/layout.h"
#include "index/storage/page.h"

#define META_BLOCK 0
#define META_MAGIC 0xBA7E515AU

/* Version 2 is for indexes that keep sets as bitmaps.  It adds stripes. */
#define FIRST_VERSION 1
#define STRIPED_VERSION 2

#define MERGES_VERSION 1

#define MAX_RUNS 32
#define MAX_MERGES 8
#define MAX_FREE_EXTENTS 96

/* A slot has this many bits for its head's block, so an index has at most 2^30 pages. */
#define BLOCK_NUMBER_BITS 30

/* What the first rows teach. */
typedef struct Model
{
	uint32 complete;   /* nothing more will be learnt */
	uint32 dimensions; /* of vectors; 0 until there is one */
	uint32 vectors;	   /* that the centre is the mean of */
	uint32 unused;
	double largest_size; /* among them */
	Extent centre;
	uint64 sketch[4]; /* the header of the first stored sketch that was not empty */
} Model;

/* Sorted directory entries. */
typedef struct Run
{
	Extent extent;
	uint64 entries;
	uint32 slot_bits; /* of each entry; the key lies above them */
	uint32 unused;
} Run;

/* All zeros while there is no stripe.  See stripe.h. */
typedef struct StripeList
{
	BlockNumber first;
	BlockNumber last;
	uint32 count;
	BlockNumber next_segment; /* the first that is in no stripe */
	uint32 loose_rows;		  /* in all stripes */
	uint32 is_unfinished;	  /* the last has not been filled in yet */
} StripeList;

/* A merge of consecutive runs that has begun.  Readers go on using those runs until it ends. */
typedef struct Merge
{
	Run output; /* with the entries written so far */
	uint16 first_run;
	uint16 run_count;
	uint32 drops_dead; /* it is vacuum's, and nobody else advances it */
} Merge;

/*
 * The merges under way.  This part of the metapage has a version and a checksum of its own, and is
 * all zeros until it is first needed.  So an index that was written without it is valid as it is.
 */
typedef struct MergeStack
{
	uint32 version;
	pg_crc32c checksum; /* of all that follows */
	uint64 generation;	/* of the runs that it speaks of */
	uint64 next_slice;	/* an insert merges a slice once the pending list reaches this position */
	uint32 count;
	uint32 unused;
	Merge merges[MAX_MERGES];  /* each is of newer runs than the one before, and ends before it */
	uint64 consumed[MAX_RUNS]; /* by run: how many of its entries have been merged */
} MergeStack;

typedef struct Meta
{
	uint32 magic;
	uint32 version;
	pg_crc32c checksum; /* of all that follows and that its version has, but the merges */
	uint32 row_kinds;	/* a bit for each RowKind that any slot has held */
	Layout layout;
	Model model;

	BlockNumber first_segment; /* InvalidBlockNumber while there is none */
	BlockNumber last_segment;
	BlockNumber insert_segment; /* where the last row went */
	uint32 segment_count;

	uint64 generation;	  /* changes before any page of the pending list or of a run is reused */
	Extent pending;		  /* no pages until it is first needed */
	uint64 pending_start; /* positions count every entry that was ever pending */
	uint64 pending_end;
	uint64 unmerged_rows;
	uint32 run_count;

	BlockNumber end_block; /* all from here on is free */
	Extent reserved;	   /* for the run that the pending list is being sorted into */
	uint32 free_count;
	uint32 unused;

	Run runs[MAX_RUNS];			   /* oldest first */
	Extent free[MAX_FREE_EXTENTS]; /* in the order of their blocks, and not touching */

	StripeList stripes; /* not in version 1 */
	MergeStack merges;
} Meta;

/* Write the metapage of an empty index into a fork that has no pages. */
extern void meta_create(Relation index, ForkNumber fork);

/* Copy the metapage. */
extern void meta_read(Relation index, Meta *meta);

/* Is the directory still as this copy has it?  If not, its pages may have been reused. */
extern bool meta_is_current(Relation index, const Meta *meta);

static inline uint64
meta_pending_entries(const Meta *meta)
{
	return meta->pending_end - meta->pending_start;
}

/* The entries in the pending list and in all runs. */
extern uint64 meta_entries(const Meta *meta);

/* Raise "snapshot too old" if the directory may have lost entries that a snapshot needs. */
extern void meta_test_snapshot(Relation index, Snapshot snapshot);

/* Copy the metapage, and return it locked exclusively. */
extern Buffer meta_lock(Relation index, Meta *meta);

/* Write the copy to the locked page: as part of a record, or in one of its own. */
extern void meta_change(GenericXLogState *record, Buffer buffer, Meta *meta);
extern void meta_write(Relation index, Buffer buffer, Meta *meta);

/* Take space from the copy, or give it back. */
extern Extent meta_allocate(Relation index, Meta *meta, uint64 pages);
extern void meta_free(Meta *meta, Extent extent);
extern void meta_free_reserved(Meta *meta);

#endif
