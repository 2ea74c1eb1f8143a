/*
 * sorter.h
 *		Sorting the entries of a new directory: into batches in spill files, which are then merged.
 *
 * With tuplesort, a whole build takes two to four times as long, and only one process can
 * merge.  Here any number can, each from a key of its own.
 */
#ifndef BAYESLSH_INDEX_WRITE_SORTER_H
#define BAYESLSH_INDEX_WRITE_SORTER_H

#include "exec/spill_file.h"
#include "index/directory/pending.h"

typedef struct Sorter Sorter;
typedef struct Merger Merger;

/* A sorter in the current context, which writes to an empty spill file and takes memory bytes. */
extern Sorter *sorter_create(SpillFile *file, size_t memory);

/* Slots must come in ascending order. */
extern void sorter_add(Sorter *sorter, Entry entry);

/*
 * Complete the spill file, so that "files" like it can be merged in this memory, and free the
 * sorter. Returns how many entries it has had.
 */
extern uint64 sorter_end(Sorter *sorter, int files, size_t memory);

/* A merger of complete spill files, in the current context. */
extern Merger *merger_create(SpillFile *const *files, int count, size_t memory);

/* Go to the first entry whose key is at least this, and return how many come before it. */
extern uint64 merger_seek(Merger *merger, uint32 key);

/* The next entry, after a seek.  There must be one. */
extern Entry merger_next(Merger *merger);

#endif
