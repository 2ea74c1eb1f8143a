/*
 * builder.h
 *		The part that each process takes in building an index.
 *
 * A build has two steps.  In the first, each participant sketches some rows, writes their segments,
 * and sorts their entries onto a spill file.  In the second, each merges some ranges of keys from
 * all the spill files, and writes those pages of the directory's only run.
 */
#ifndef BAYESLSH_INDEX_WRITE_BUILDER_H
#define BAYESLSH_INDEX_WRITE_BUILDER_H

#include "access/relscan.h"
#include "nodes/execnodes.h"
#include "storage/spin.h"

#include "index/write/segment_writer.h"
#include "index/write/sorter.h"

typedef enum BuildStep
{
	STEP_SKETCH,
	STEP_WRITE
} BuildStep;

/* What the participants share.  It holds no pointer. */
typedef struct BuildState
{
	int participants;		 /* at most; they divide maintenance_work_mem */
	BlockNumber first_block; /* the leader has sketched the table's blocks before this one */
	int file_count;			 /* the participants that sketched */
	Run run;

	slock_t mutex; /* guards the rest */
	double heap_tuples;
	uint64 rows;
	uint64 entries;
	bool broken_hot_chain;
	uint32 next_range;
} BuildState;

typedef struct Builder
{
	Relation heap;
	Relation index;
	IndexInfo *info;
	BuildState *build;
	SpillDir *spill_dir;
	int participant; /* 0 for the leader */

	/* For sketching. */
	MemoryContext context;
	MemoryContext row_context;
	IndexState *state;
	SegmentWriter *writer;
	Sorter *sorter;
	SpillFile *file;
	uint64 rows_known;	 /* the build's count, when this participant last added to it */
	uint64 rows_pending; /* its own since then */
} Builder;

/* Get ready to sketch.  The fields up to "participant" have been set. */
extern void builder_begin(Builder *builder);

/*
 * Sketch the rows of some blocks, and count the table's tuples there.  A scan that shows its
 * progress ends by saying that the whole table is done.
 */
extern void builder_sketch_blocks(Builder *builder, BlockNumber first, BlockNumber count,
								  bool show_progress);

/* Sketch this participant's share of the rows from the build's first block on. */
extern void builder_sketch_share(Builder *builder, ParallelTableScanDesc scan);

/*
 * Write what is left of the rows and their entries.  Others can read the spill file if it is
 * shared.
 */
extern void builder_end_sketching(Builder *builder, bool share_file);

/* Write ranges of the build's run until none is left. */
extern void builder_write_ranges(Builder *builder);

#endif
