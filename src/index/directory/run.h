/*
 * run.h
 *		Runs of sorted directory entries, each packed into as few bytes as its slots allow.
 */
#ifndef BAYESLSH_INDEX_DIRECTORY_RUN_H
#define BAYESLSH_INDEX_DIRECTORY_RUN_H

#include "index/directory/pending.h"

/* No entry is shorter than five bytes. */
#define RUN_PAGE_MAX_ENTRIES (PAGE_BYTES / 5)

/* Allocate a run with room for a number of entries, whose slots all exist. */
extern Run run_allocate(Relation index, Meta *meta, uint64 entries);

/* The same, as the metapage's reserved extent. */
extern Run run_reserve(Relation index, Meta *meta, uint64 entries);

/* The pages that a run's entries fill. */
extern uint32 run_pages_used(const Run *run);

typedef struct RunWriter
{
	Relation index;
	BufferAccessStrategy strategy;
	Run run;
	size_t filled; /* bytes of the page */
	PGAlignedBlock page;
} RunWriter;

/* The first position from this one on that begins a page, or else the run's end. */
extern uint64 run_next_page(const Run *run, uint64 position);

/*
 * Fill a run in ascending order, from a position.  What its page has before that is kept.  The last
 * call returns it with the length that it has reached.
 */
extern RunWriter *run_writer_begin(Relation index, Run reserved, uint64 position,
								   BufferAccessStrategy strategy);
extern void run_writer_add(RunWriter *writer, Entry entry);
extern Run run_writer_end(RunWriter *writer);

/* In a copy of the metapage, put a written run in the place of some others, and free the rest. */
extern void run_replace(Meta *meta, Run run, uint32 first, uint32 count);

/* Make the reserved run the newest. */
extern void run_publish(Meta *meta, Run run);

/*
 * These two return false if a page is not this run's.  That is damage, unless the run has been
 * replaced.
 */

/* Find the position of a key's first entry, or of where it would be, and that after its last. */
extern bool run_find(Relation index, const Run *run, uint32 key, uint64 range[2]);

/* Copy entries from a position up to end, or as far as that page goes, and advance the position. */
extern bool run_read(Relation index, const Run *run, uint64 *position, uint64 end, Entry *entries,
					 BufferAccessStrategy strategy);

#endif
