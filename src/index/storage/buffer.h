/*
 * buffer.h
 *		Finding the buffers of an index's pages.
 *
 * A search visits thousands of pages and does little on each, so that looking them up in the shared
 * buffer table would take half of its time.  Each process therefore remembers where it last found a
 * page.
 */
#ifndef BAYESLSH_INDEX_STORAGE_BUFFER_H
#define BAYESLSH_INDEX_STORAGE_BUFFER_H

#include "storage/bufmgr.h"
#include "utils/rel.h"

/* Like ReadBufferExtended(), for a block that exists. */
extern Buffer buffer_pin(Relation index, BlockNumber block, BufferAccessStrategy strategy);

/*
 * Where a page was last time, or NULL.  Any other may be there now, so this is good only for
 * prefetching.  It starts fetching what pinning the page will need.
 */
extern const char *buffer_guess(Relation index, BlockNumber block);

/* In an ereport(), tell how to repair the index. */
extern int errhint_reindex(Relation index);

#endif
