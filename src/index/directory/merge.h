/*
 * merge.h
 *		The steps by which runs are made and merged.  Each does a bounded amount of work.
 *
 * All of them need the merge lock.  upkeep.h says who takes them, and when.
 */
#ifndef BAYESLSH_INDEX_DIRECTORY_MERGE_H
#define BAYESLSH_INDEX_DIRECTORY_MERGE_H

#include "index/directory/run.h"

/* Who takes a step. */
typedef struct MergeWorker
{
	Relation index;
	BufferAccessStrategy strategy;
	const SlotList *dead; /* vacuum's, if it is to drop the entries of some slots; else NULL */
} MergeWorker;

/*
 * Sort the pending list into a new run, if it has at least min_entries.  Returns false if that has
 * to wait, because there are too many runs.
 */
extern bool merge_flush_pending(const MergeWorker *worker, uint64 min_entries);

/*
 * Begin a merge of the runs from first_run on, which must be newer than any that are being merged.
 * If the file is too short for its output, return false.  With may_extend, it then grows a little.
 */
extern bool merge_begin(const MergeWorker *worker, uint32 first_run, bool drops_dead,
						bool may_extend);

/* Merge up to this many more entries of the newest merge, and end it after its last. */
extern uint64 merge_advance(const MergeWorker *worker, uint64 entries);

/* Give up what a failure has left: a reserved extent and, if wanted, vacuum's merge. */
extern void merge_tidy(Relation index, bool after_vacuum);

/* A new page may lie this far beyond the file's end, which is then extended under a lock. */
#define SHORT_EXTENSION_PAGES 64

#endif
