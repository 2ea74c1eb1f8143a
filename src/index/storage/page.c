/*
 * page.c
 *		Reading and writing the pages of an index.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "storage/lmgr.h"

#include "base/prefetch.h"
#include "index/storage/page.h"

/* Whoever extends the file far lets others have a turn after this many blocks. */
#define BLOCKS_PER_EXTENSION 16

void
index_corrupted(Relation index, const char *format, ...)
{
	char detail[256];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(detail, sizeof(detail), format, arguments);
	va_end(arguments);
	ereport(ERROR, errcode(ERRCODE_INDEX_CORRUPTED),
			errmsg("index \"%s\" is damaged", RelationGetRelationName(index)),
			errdetail_internal("%s", detail), errhint_reindex(index));
	pg_unreachable();
}

const void *
page_prefetch(Relation index, BlockNumber block)
{
	const char *page = BlockNumberIsValid(block) ? buffer_guess(index, block) : NULL;

	if (!page)
		return NULL;
	prefetch(page);
	prefetch(page + BLCKSZ - sizeof(PageTrailer));
	return page + MAXALIGN(SizeOfPageHeaderData);
}

static bool
has_role(Buffer buffer, PageRole role)
{
	Page page = BufferGetPage(buffer);
	const PageTrailer *trailer = (const PageTrailer *) (page + BLCKSZ - sizeof(PageTrailer));

	return ((PageHeader) page)->pd_special == BLCKSZ - sizeof(PageTrailer) &&
		   trailer->page_id == PAGE_ID && trailer->kind == role.kind &&
		   trailer->extent == role.extent;
}

/* Pin and lock a page, and return it if it has this role. */
static Buffer
read_if(Relation index, BlockNumber block, PageRole role, int lock_mode,
		BufferAccessStrategy strategy)
{
	Buffer buffer;

	/* That number would ask for a new page. */
	if (block == P_NEW)
		return InvalidBuffer;
	buffer = buffer_pin(index, block, strategy);
	prefetch(BufferGetPage(buffer));
	prefetch(BufferGetPage(buffer) + BLCKSZ - sizeof(PageTrailer));
	LockBuffer(buffer, lock_mode);
	if (has_role(buffer, role))
		return buffer;
	UnlockReleaseBuffer(buffer);
	return InvalidBuffer;
}

Buffer
page_read_extended(Relation index, BlockNumber block, PageRole role, int lock_mode,
				   BufferAccessStrategy strategy)
{
	Buffer buffer = read_if(index, block, role, lock_mode, strategy);

	if (!BufferIsValid(buffer))
		index_corrupted(index, "Block %u is not the page that it should be.", block);
	return buffer;
}

Buffer
page_read(Relation index, BlockNumber block, PageRole role, int lock_mode)
{
	return page_read_extended(index, block, role, lock_mode, NULL);
}

Buffer
page_try_read(Relation index, BlockNumber block, PageRole role, BufferAccessStrategy strategy)
{
	return read_if(index, block, role, BUFFER_LOCK_SHARE, strategy);
}

void
page_extend(Relation index, BlockNumber blocks, BufferAccessStrategy strategy)
{
	for (BlockNumber next = RelationGetNumberOfBlocks(index); next < blocks;)
	{
		BlockNumber end;

		CHECK_FOR_INTERRUPTS();
		LockRelationForExtension(index, ExclusiveLock);
		next = RelationGetNumberOfBlocks(index);
		for (end = Min(blocks, next + BLOCKS_PER_EXTENSION); next < end; next++)
			ReleaseBuffer(ReadBufferExtended(index, MAIN_FORKNUM, P_NEW, RBM_NORMAL, strategy));
		UnlockRelationForExtension(index, ExclusiveLock);
	}
}

Buffer
page_claim(Relation index, BlockNumber block, BufferAccessStrategy strategy)
{
	page_extend(index, block + 1, strategy);
	return ReadBufferExtended(index, MAIN_FORKNUM, block, RBM_ZERO_AND_LOCK, strategy);
}

void *
page_init(Page page, PageRole role, size_t bytes)
{
	PageInit(page, BLCKSZ, sizeof(PageTrailer));
	*(PageTrailer *) PageGetSpecialPointer(page) = (PageTrailer){role.extent, role.kind, PAGE_ID};

	/* WAL ignores whatever lies between pd_lower and pd_upper. */
	((PageHeader) page)->pd_lower = MAXALIGN(SizeOfPageHeaderData) + bytes;
	return PageGetContents(page);
}

void *
page_change(GenericXLogState *record, Buffer buffer)
{
	return PageGetContents(GenericXLogRegisterBuffer(record, buffer, 0));
}

void *
page_change_anew(GenericXLogState *record, Buffer buffer, PageRole role, size_t bytes)
{
	return page_init(GenericXLogRegisterBuffer(record, buffer, GENERIC_XLOG_FULL_IMAGE), role,
					 bytes);
}

void
page_use(void *contents, const void *end)
{
	char *page = (char *) contents - MAXALIGN(SizeOfPageHeaderData);

	((PageHeader) page)->pd_lower = Max(((PageHeader) page)->pd_lower, (const char *) end - page);
}

void
page_write(Relation index, BlockNumber block, PageRole role, const void *contents, size_t bytes,
		   BufferAccessStrategy strategy)
{
	Buffer buffer = page_claim(index, block, strategy);
	GenericXLogState *record = GenericXLogStart(index);

	memcpy(page_change_anew(record, buffer, role, bytes), contents, bytes);
	GenericXLogFinish(record);
	UnlockReleaseBuffer(buffer);
}
