/*
 * page.h
 *		Reading and writing the pages of an index.  doc/formats.md specifies their bytes.
 */
#ifndef BAYESLSH_INDEX_STORAGE_PAGE_H
#define BAYESLSH_INDEX_STORAGE_PAGE_H

#include "access/generic_xlog.h"

#include "index/storage/buffer.h"

/* These numbers are stored. */
typedef enum PageKind
{
	PAGE_META = 1,
	PAGE_HEAD,
	PAGE_REST,
	PAGE_PENDING,
	PAGE_RUN,
	PAGE_CENTRE,
	PAGE_STRIPE,
	PAGE_COLUMNS
} PageKind;

/* What a page is: its kind, and the first block of the extent that it is part of. */
typedef struct PageRole
{
	PageKind kind;
	BlockNumber extent;
} PageRole;

/* A page's special space.  By convention, its last two bytes tell the access method. */
typedef struct PageTrailer
{
	BlockNumber extent;
	uint16 kind;
	uint16 page_id;
} PageTrailer;

#define PAGE_ID 0xFF8B

/* The room on a page, which begins at PageGetContents(). */
#define PAGE_BYTES (BLCKSZ - MAXALIGN(SizeOfPageHeaderData) - sizeof(PageTrailer))

/* Consecutive blocks. */
typedef struct Extent
{
	BlockNumber first;
	uint32 pages;
} Extent;

/* Raise the error for a damaged index. */
extern void index_corrupted(Relation index, const char *format, ...) pg_attribute_printf(2, 3)
	__attribute__((noreturn));

/* A strategy below is the buffer manager's: vacuum's ring, or else NULL. */

/* Pin and lock a page.  Raise an error unless it has this role. */
extern Buffer page_read(Relation index, BlockNumber block, PageRole role, int lock_mode);
extern Buffer page_read_extended(Relation index, BlockNumber block, PageRole role, int lock_mode,
								 BufferAccessStrategy strategy);

/* The same with a shared lock, for a page that may have been reused: then return InvalidBuffer. */
extern Buffer page_try_read(Relation index, BlockNumber block, PageRole role,
							BufferAccessStrategy strategy);

/*
 * Start bringing a page that will be read soon into the cache.  Returns where its contents probably
 * lie, which is good only for prefetching, or NULL.
 */
extern const void *page_prefetch(Relation index, BlockNumber block);

/* Add empty pages to the file until it has this many blocks. */
extern void page_extend(Relation index, BlockNumber blocks, BufferAccessStrategy strategy);

/* Lock a block whose contents do not matter, extending the file to it if need be. */
extern Buffer page_claim(Relation index, BlockNumber block, BufferAccessStrategy strategy);

/* Zero a page, and give it a role and a number of bytes in use.  Returns its contents. */
extern void *page_init(Page page, PageRole role, size_t bytes);

/* Add a page to a WAL record, as it is or made anew.  Returns the contents to change. */
extern void *page_change(GenericXLogState *record, Buffer buffer);
extern void *page_change_anew(GenericXLogState *record, Buffer buffer, PageRole role, size_t bytes);

/*
 * Have the contents of a page that is being changed in use up to end, if they are not yet.  What
 * lies beyond is zero, and costs a WAL record no time: it compares the rest byte by byte.
 */
extern void page_use(void *contents, const void *end);

/* Write a whole page in a record of its own. */
extern void page_write(Relation index, BlockNumber block, PageRole role, const void *contents,
					   size_t bytes, BufferAccessStrategy strategy);

static inline void *
page_contents(Buffer buffer)
{
	return PageGetContents(BufferGetPage(buffer));
}

#endif
