/*
 * structure.h
 *		Verifying an index's pages without its table, while others write to it.
 */
#ifndef BAYESLSH_INDEX_CHECK_STRUCTURE_H
#define BAYESLSH_INDEX_CHECK_STRUCTURE_H

#include "index/directory/pending.h"

/* Who is told what the index holds.  No buffer is locked during a call. */
typedef struct StructureVisitor
{
	void (*row)(void *argument, ItemPointer tid, Slot slot);
	void (*entry)(void *argument, Entry entry);
	void *argument;
} StructureVisitor;

/*
 * Raise an error if the index is damaged.  Of all that stays in it throughout, the visitor meets
 * each row once, and each directory entry at least once.
 */
extern void structure_check(Relation index, StructureVisitor visitor);

#endif
