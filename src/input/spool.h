/*
 * spool.h
 *		The rows of a join as its queries gave them, in spill files.
 *
 * Rows are in the order of their blocking groups, and within a group in that of the queries.
 */
#ifndef BAYESLSH_INPUT_SPOOL_H
#define BAYESLSH_INPUT_SPOOL_H

#include "base/host.h"
#include "exec/column.h"
#include "exec/spill_file.h"

#define MAX_SIDES 2

/* A row's place in the spool, by which all processes know it.  It fits in 30 bits. */
typedef uint32 SpoolPosition;

#define MAX_ROWS ((1 << 30) - 1)

/* The number of a blocking group.  Only rows with the same one can pair. */
typedef uint32 BlockingId;

/* That of a row with a NULL blocking value, which pairs with nothing. */
#define NO_BLOCK_ID 0

/* Without blocking columns, every row has this one. */
#define FIRST_BLOCK_ID 1

typedef struct SpoolRow
{
	uint64 value; /* its offset */
	uint64 key;	  /* the Datum, or its offset */
	uint32 hash;  /* of the value's bytes, the block_id and the side */
	uint32 block_id;

	/* Once duplicates have been found, the first of them has their count, and the others have 0. */
	SpoolPosition next_duplicate; /* 0 if there is none */
	uint32 duplicates : 30;
	uint32 has_value : 1;
	uint32 side : 1;
} SpoolRow;

/* The positions, or other numbers of rows, from first up to, but not including, end. */
typedef struct RowRange
{
	uint32 first;
	uint32 end;
} RowRange;

/* What is known of a spool.  It holds no pointer that a worker would need. */
typedef struct SpoolShape
{
	uint32 rows;
	RowRange sides[MAX_SIDES];	/* where each side's rows lie; they may overlap under blocking */
	uint32 pairable[MAX_SIDES]; /* the rows that have a value and a blocking group */
	uint64 value_bytes;
	uint32 largest_blocking_group; /* the rows of the largest blocking group */
	double pairs;				   /* of rows that have values and share a blocking group */
	bool has_weights;			   /* some value is a featureset with weights */
	Column keys[MAX_SIDES];
	Column values[MAX_SIDES];
} SpoolShape;

typedef struct Spool
{
	SpoolShape shape;
	SpillDir *spill_dir;
	SpillFile *rows;
	SpillFile *keys;
	SpillFile *values;
	Scratch buffers[2];
} Spool;

/* An empty spool, in a new set of spill files.  The caller fills in the shape's columns. */
extern Spool *spool_create(void);

/* Give back the memory that holds values. */
extern void spool_release_values(Spool *spool);

/* Do that, and write out the rest, so that workers can call spool_open(). */
extern void spool_share(Spool *spool);
extern Spool *spool_open(SpillDir *spill_dir, const SpoolShape *shape);

/* Keep a key, and return what a row holds of it. */
extern uint64 spool_keep_key(Spool *spool, int side, Datum key);

/* Add a row, with the bytes of its value if it has one. */
extern void spool_add(Spool *spool, SpoolRow row, ColumnBytes value);

/*
 * A row's key, and its value's bytes.  Each is put in one of two buffers, and lasts until that is
 * next used.
 */
extern Datum spool_key(Spool *spool, const SpoolRow *row, int buffer);
extern ColumnBytes spool_value(Spool *spool, const SpoolRow *row, int buffer);

static inline SpoolRow
spool_row(Spool *spool, uint32 position)
{
	return *(const SpoolRow *) spill_element(spool->rows, position, sizeof(SpoolRow));
}

/* The pointer is valid until the spool is next used. */
static inline SpoolRow *
spool_change_row(Spool *spool, uint32 position)
{
	return spill_change_element(spool->rows, position, sizeof(SpoolRow));
}

static inline bool
row_can_pair(const SpoolRow *row)
{
	return row->has_value && row->block_id != NO_BLOCK_ID;
}

static inline uint32
range_rows(RowRange range)
{
	return range.end - range.first;
}

#endif
