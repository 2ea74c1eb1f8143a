/*
 * segment.h
 *		Segments of slots, where the rows' sketches live.
 *
 * A segment is a head page and the rest pages that follow it.  The head has all that a first look
 * needs, so a scan of every row reads only the heads.
 */
#ifndef BAYESLSH_INDEX_STORAGE_SEGMENT_H
#define BAYESLSH_INDEX_STORAGE_SEGMENT_H

#include "index/storage/meta.h"
#include "sketch/quantiser.h"

/* With 8 kB pages, this many default sketches of a set fill a head and two rest pages. */
#define SEGMENT_ROWS Min(168, (int) (PAGE_BYTES - 16) / 48)

/* What a slot holds.  These numbers are stored. */
typedef enum RowKind
{
	ROW_FREE,
	ROW_DEAD,
	ROW_NULL,
	ROW_EMPTY,	  /* an empty set or a zero vector */
	ROW_OPAQUE,	  /* has no sketch */
	ROW_MAIN,	  /* hashed by the index's main family */
	ROW_FALLBACK, /* hashed by the fallback family, since the main one could not take it */
	ROW_BITMAP,	  /* a small set, as a bitmap; it has the main family's keys */
	ROW_RABITQ,	  /* a vector, as a RaBitQ code; it has the same keys as a hashed one */
	ROW_KINDS
} RowKind;

typedef struct Head
{
	BlockNumber next;	/* InvalidBlockNumber in the last segment */
	BlockNumber stripe; /* 0 until it is in one */
	uint32 unused[2];
	uint8 kinds[SEGMENT_ROWS];
	uint8 first_fits[SEGMENT_ROWS];
	ItemPointerData tids[SEGMENT_ROWS];
	float sizes[SEGMENT_ROWS];
	float radii[SEGMENT_ROWS];
	SketchChunk chunks[SEGMENT_ROWS]; /* last, so that those of unused slots need no WAL */
} Head;

/* The contents of a slot. */
typedef struct IndexRow
{
	ItemPointerData tid;
	RowKind kind;
	float size;
	float radius;
	uint8 first_fit; /* this and the next are 0 unless it is ROW_RABITQ */
	Fit fit;
	SketchChunk chunks[INDEX_MAX_CHUNKS];
} IndexRow;

/* A head's block and a position in it, as one number. */
typedef uint64 Slot;

#define POSITION_BITS 8
#define SLOT_BITS (BLOCK_NUMBER_BITS + POSITION_BITS)

static inline Slot
slot_at(BlockNumber segment, int position)
{
	return (Slot) segment << POSITION_BITS | position;
}

static inline BlockNumber
slot_segment(Slot slot)
{
	return (BlockNumber) (slot >> POSITION_BITS);
}

static inline int
slot_position(Slot slot)
{
	return (int) (slot % (1 << POSITION_BITS));
}

static inline bool
row_is_live(RowKind kind)
{
	return kind >= ROW_NULL;
}

static inline bool
row_is_hashed(RowKind kind)
{
	return kind >= ROW_MAIN;
}

/* Are all bounds certain, since no row has ever been hashed in another way? */
static inline bool
meta_has_only_bitmaps(const Meta *meta)
{
	return meta->row_kinds >> ROW_MAIN == 1 << (ROW_BITMAP - ROW_MAIN);
}

/* The pages in a segment. */
extern uint32 segment_pages(const Layout *layout);

/* Pin and lock a head, whose kinds are all valid. */
extern Buffer head_read(Relation index, BlockNumber segment, int lock_mode);
extern Buffer head_read_extended(Relation index, BlockNumber segment, int lock_mode,
								 BufferAccessStrategy strategy);

/* Visits the segments that existed when the metapage was copied: all, or those in no stripe. */
typedef struct SegmentWalk
{
	BlockNumber next;
	uint32 left;
	BufferAccessStrategy strategy;
} SegmentWalk;

extern SegmentWalk segment_walk(const Meta *meta, BufferAccessStrategy strategy);
extern SegmentWalk segment_walk_unstriped(const Meta *meta);

/* The next head, locked, or InvalidBuffer after the last. */
extern Buffer segment_walk_next(Relation index, SegmentWalk *walk, int lock_mode);

/* Raise an error if no row could have a live slot's TID.  The server asserts as much. */
extern void head_check_tid(Relation index, BlockNumber segment, const Head *head, int position);

/* Copy a slot, but for its fit and the chunks after the first; or start fetching it for that. */
extern void head_prefetch_row(const Head *head, int position);
extern void head_get_row(const Head *head, int position, IndexRow *row);

/* Start fetching all of some rows, with no page locked. */
extern void segment_prefetch_rows(Relation index, const Layout *layout, BlockNumber segment,
								  const uint8 *positions, int count);

/* Copy those too, for some rows of a segment.  Positions ascend. */
extern void segment_read_rest(Relation index, const Layout *layout, BlockNumber segment,
							  const uint8 *positions, IndexRow *rows, int count);

/*
 * Add a segment that begins with these rows, and return its head's block.  The caller has the
 * metapage locked.
 */
extern BlockNumber segment_append(Relation index, Buffer meta_buffer, Meta *meta,
								  const IndexRow *rows, int count);

/* Put a row in a free slot of a segment, if it has one.  The caller has the metapage locked. */
extern bool segment_add_row(Relation index, Buffer meta_buffer, Meta *meta, BlockNumber segment,
							const IndexRow *row, Slot *slot);

#endif
