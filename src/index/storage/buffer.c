/*
 * buffer.c
 *		Finding the buffers of an index's pages.
 */
#include "postgres.h"

#include "pgstat.h"
#include "storage/buf_internals.h"
#include "utils/builtins.h"

#include "base/mix.h"
#include "base/prefetch.h"
#include "compat.h"
#include "index/storage/buffer.h"

/* Pages that are this many blocks apart displace each other.  Only the part in use takes memory. */
#define REMEMBERED_BLOCKS (1 << 18)

static Buffer last_buffers[REMEMBERED_BLOCKS];

static Buffer *
last_buffer(Relation index, BlockNumber block)
{
	return &last_buffers[(mix64(RelationGetRelid(index)) + block) % REMEMBERED_BLOCKS];
}

int
errhint_reindex(Relation index)
{
	return errhint("Rebuild it with REINDEX INDEX %s.",
				   quote_identifier(RelationGetRelationName(index)));
}

/* The buffer manager itself finds a bad checksum, a bad header or a block past the end. */
static void
hint_at_read_error(void *index)
{
	int code = geterrcode();

	/* A block in a file that does not exist gets either of the last two. */
	if (code == ERRCODE_DATA_CORRUPTED || code == ERRCODE_UNDEFINED_FILE ||
		code == ERRCODE_INTERNAL_ERROR)
		errhint_reindex(index);
}

/*
 * ReadRecentBuffer() does not count as a use, so it must not serve a page that could be evicted
 * soon.
 */
static bool
is_much_used(Buffer buffer)
{
	return BUF_STATE_GET_USAGECOUNT(pg_atomic_read_u32(&GetBufferDescriptor(buffer - 1)->state)) ==
		   BM_MAX_USAGE_COUNT;
}

Buffer
buffer_pin(Relation index, BlockNumber block, BufferAccessStrategy strategy)
{
	ErrorContextCallback hint = {error_context_stack, hint_at_read_error, index};
	Buffer *last = last_buffer(index, block);
	Buffer buffer = *last;

	if (buffer > 0 && !RelationUsesLocalBuffers(index) && is_much_used(buffer) &&
		ReadRecentBuffer(compat_relation_file(index), MAIN_FORKNUM, block, buffer))
	{
		pgstat_count_buffer_read(index);
		pgstat_count_buffer_hit(index);
		return buffer;
	}
	error_context_stack = &hint;
	buffer = ReadBufferExtended(index, MAIN_FORKNUM, block, RBM_NORMAL, strategy);
	error_context_stack = hint.previous;
	if (!strategy)
		*last = buffer;
	return buffer;
}

const char *
buffer_guess(Relation index, BlockNumber block)
{
	Buffer buffer = *last_buffer(index, block);

	if (buffer == InvalidBuffer)
		return NULL;
	if (!BufferIsLocal(buffer))
		prefetch(GetBufferDescriptor(buffer - 1));
	return BufferGetPage(buffer);
}
