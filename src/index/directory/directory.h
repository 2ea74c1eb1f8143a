/*
 * directory.h
 *		Reading the slots that the directory lists under some keys, without a lock.
 *
 * What a view gives means nothing until directory_view_holds() has said so.
 */
#ifndef BAYESLSH_INDEX_DIRECTORY_DIRECTORY_H
#define BAYESLSH_INDEX_DIRECTORY_DIRECTORY_H

#include "index/directory/run.h"

typedef struct DirectoryView
{
	Relation index;
	Meta meta;
	Entry *pending; /* sorted */
	size_t pending_count;
	bool lost_page;
} DirectoryView;

/* Where one key's entries lie: in each run, and last in the sorted pending list. */
typedef struct KeyRanges
{
	uint64 total;
	uint64 (*ranges)[2];
} KeyRanges;

typedef void (*SlotCallback)(Slot slot, void *argument);

/* Begin to look up some of these keys. */
extern DirectoryView *directory_view(Relation index, const Keys *keys);

extern KeyRanges directory_find(DirectoryView *view, uint32 key);
extern void directory_read(DirectoryView *view, KeyRanges ranges, SlotCallback callback,
						   void *argument);

/* Was all that it read still current? */
extern bool directory_view_holds(const DirectoryView *view);

#endif
