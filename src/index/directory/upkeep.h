/*
 * upkeep.h
 *		Keeping the directory's runs few and the stripes up to date: a step at a time by inserts, or
 *		to the end by vacuum.
 */
#ifndef BAYESLSH_INDEX_DIRECTORY_UPKEEP_H
#define BAYESLSH_INDEX_DIRECTORY_UPKEEP_H

#include "index/directory/pending.h"

/* Lock the metapage for an insert, once a new page would not lie far beyond the file's end. */
extern Buffer upkeep_lock_for_insert(Relation index, Meta *meta);

/*
 * After appending to the pending list, do what is due by this copy of the metapage.  If the list is
 * full, return only after some time in which room may have been made.
 */
extern void upkeep_after_append(Relation index, const Meta *meta);

/*
 * Sort the pending list, finish every merge, and refresh the stripes.  Given dead slots, also drop
 * all their entries.
 */
extern void upkeep_in_vacuum(Relation index, const SlotList *dead, BufferAccessStrategy strategy);

#endif
