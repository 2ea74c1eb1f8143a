/*
 * meta.c
 *		The metapage, and the space that it owns.
 */
#include "postgres.h"

#include "access/xloginsert.h"
#include "miscadmin.h"
#include "utils/builtins.h"

#include "compat.h"
#include "index/storage/meta.h"

static const PageRole meta_role = {PAGE_META, META_BLOCK};

StaticAssertDecl(sizeof(Meta) <= PAGE_BYTES, "the metapage does not fit a block");

/* The part of a metapage that is always in use. */
static size_t
base_bytes(const Meta *meta)
{
	return meta->version == FIRST_VERSION ? offsetof(Meta, stripes) : offsetof(Meta, merges);
}

/* The checksum that a metapage should have.  It spares checking each member's range. */
static pg_crc32c
checksum_of(const Meta *meta)
{
	pg_crc32c checksum;

	INIT_CRC32C(checksum);
	COMP_CRC32C(checksum, &meta->row_kinds, base_bytes(meta) - offsetof(Meta, row_kinds));
	FIN_CRC32C(checksum);
	return checksum;
}

static pg_crc32c
checksum_of_merges(const MergeStack *stack)
{
	pg_crc32c checksum;

	INIT_CRC32C(checksum);
	COMP_CRC32C(checksum, &stack->generation,
				sizeof(MergeStack) - offsetof(MergeStack, generation));
	FIN_CRC32C(checksum);
	return checksum;
}

void
meta_create(Relation index, ForkNumber fork)
{
	Meta meta = {
		.magic = META_MAGIC,
		.layout = layout_choose(index_value_type(index), index->rd_options),
		.first_segment = InvalidBlockNumber,
		.last_segment = InvalidBlockNumber,
		.insert_segment = InvalidBlockNumber,
		.end_block = META_BLOCK + 1,
	};
	Buffer buffer;

	meta.version = layout_uses_bitmaps(&meta.layout) ? STRIPED_VERSION : FIRST_VERSION;
	meta.model.complete = meta.layout.form == READ_AS_SET;
	meta.checksum = checksum_of(&meta);
	if (fork == MAIN_FORKNUM)
	{
		page_write(index, META_BLOCK, meta_role, &meta, base_bytes(&meta), NULL);
		return;
	}

	/* Generic WAL would skip an unlogged index, whose init fork must be logged all the same. */
	buffer = ReadBufferExtended(index, fork, P_NEW, RBM_NORMAL, NULL);
	LockBuffer(buffer, BUFFER_LOCK_EXCLUSIVE);
	START_CRIT_SECTION();
	memcpy(page_init(BufferGetPage(buffer), meta_role, base_bytes(&meta)), &meta,
		   base_bytes(&meta));
	MarkBufferDirty(buffer);
	log_newpage_buffer(buffer, true);
	END_CRIT_SECTION();
	UnlockReleaseBuffer(buffer);
}

static void
report_unknown_version(Relation index, uint32 version, int known)
{
	ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("index \"%s\" has an unknown format version", RelationGetRelationName(index)),
			errdetail("It is version %u, and this library reads up to version %d.", version, known),
			errhint("Upgrade bayeslsh, or rebuild the index with REINDEX INDEX %s.",
					quote_identifier(RelationGetRelationName(index))));
}

/* A library that knows nothing of the merges may have replaced their runs.  They are then void. */
static void
check_merges(Relation index, Meta *meta)
{
	MergeStack *stack = &meta->merges;

	if (stack->version != 0 && !EQ_CRC32C(stack->checksum, checksum_of_merges(stack)))
		index_corrupted(index, "The metapage's list of merges fails its checksum.");
	if (stack->version > MERGES_VERSION)
		report_unknown_version(index, stack->version, MERGES_VERSION);
	if (stack->version == 0 || stack->generation != meta->generation)
		*stack = (MergeStack){.version = stack->version};
}

/* Copy and check the metapage, and return it locked. */
static Buffer
read_locked(Relation index, Meta *meta, int lock_mode)
{
	Buffer buffer = page_read(index, META_BLOCK, meta_role, lock_mode);

	memcpy(meta, page_contents(buffer), sizeof(Meta));
	if (meta->magic == META_MAGIC &&
		(meta->version < FIRST_VERSION || meta->version > STRIPED_VERSION))
		report_unknown_version(index, meta->version, STRIPED_VERSION);
	if (meta->magic != META_MAGIC || !EQ_CRC32C(meta->checksum, checksum_of(meta)))
		index_corrupted(index, "The metapage fails its checksum.");
	if (meta->version == FIRST_VERSION)
		meta->stripes = (StripeList){0};
	check_merges(index, meta);
	return buffer;
}

void
meta_read(Relation index, Meta *meta)
{
	UnlockReleaseBuffer(read_locked(index, meta, BUFFER_LOCK_SHARE));
}

bool
meta_is_current(Relation index, const Meta *meta)
{
	Meta now;

	meta_read(index, &now);
	return now.generation == meta->generation;
}

uint64
meta_entries(const Meta *meta)
{
	uint64 entries = meta_pending_entries(meta);

	for (uint32 i = 0; i < Min(meta->run_count, MAX_RUNS); i++)
		entries += meta->runs[i].entries;
	return entries;
}

void
meta_test_snapshot(Relation index, Snapshot snapshot)
{
	Buffer buffer;

	if (!compat_snapshots_can_expire())
		return;
	buffer = page_read(index, META_BLOCK, meta_role, BUFFER_LOCK_SHARE);
	compat_test_for_old_snapshot(snapshot, index, buffer);
	UnlockReleaseBuffer(buffer);
}

Buffer
meta_lock(Relation index, Meta *meta)
{
	return read_locked(index, meta, BUFFER_LOCK_EXCLUSIVE);
}

void
meta_change(GenericXLogState *record, Buffer buffer, Meta *meta)
{
	MergeStack *stack = &meta->merges;
	Meta *stored = page_change(record, buffer);

	Assert(BufferGetBlockNumber(buffer) == META_BLOCK);
	Assert(meta->run_count <= MAX_RUNS && meta->free_count <= MAX_FREE_EXTENTS);
	Assert(meta->generation >= stored->generation);
	meta->checksum = checksum_of(meta);
	memcpy(stored, meta, base_bytes(meta));
	if (stack->version == 0 && stack->count == 0 && stack->next_slice == 0)
		return;
	stack->version = MERGES_VERSION;
	stack->generation = meta->generation;
	stack->checksum = checksum_of_merges(stack);
	stored->merges = *stack;
	page_use(stored, stored + 1);
}

void
meta_write(Relation index, Buffer buffer, Meta *meta)
{
	GenericXLogState *record = GenericXLogStart(index);

	meta_change(record, buffer, meta);
	GenericXLogFinish(record);
}

/* Remove an extent from the free list. */
static void
remove_free(Meta *meta, uint32 position)
{
	meta->free_count--;
	memmove(&meta->free[position], &meta->free[position + 1],
			(meta->free_count - position) * sizeof(Extent));
}

/* The position of the smallest free extent of at least this many pages, or free_count. */
static uint32
smallest_free(const Meta *meta, uint64 pages)
{
	uint32 best = meta->free_count;

	for (uint32 i = 0; i < meta->free_count; i++)
		if (meta->free[i].pages >= pages &&
			(best == meta->free_count || meta->free[i].pages < meta->free[best].pages))
			best = i;
	return best;
}

Extent
meta_allocate(Relation index, Meta *meta, uint64 pages)
{
	uint32 best = smallest_free(meta, pages);
	Extent extent = {meta->end_block, pages};

	if (best < meta->free_count)
	{
		extent.first = meta->free[best].first;
		meta->free[best].first += pages;
		meta->free[best].pages -= pages;
		if (meta->free[best].pages == 0)
			remove_free(meta, best);
		return extent;
	}
	if (meta->end_block + pages > UINT64_C(1) << BLOCK_NUMBER_BITS)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("index \"%s\" is too large", RelationGetRelationName(index)),
				errdetail("A bayeslsh index has at most 2^%d pages.", BLOCK_NUMBER_BITS),
				errhint("Partition the table."));
	meta->end_block += pages;
	return extent;
}

void
meta_free(Meta *meta, Extent extent)
{
	uint32 position = 0;

	if (extent.pages == 0)
		return;
	Assert(extent.first > META_BLOCK && extent.first + extent.pages <= meta->end_block);
	while (position < meta->free_count && meta->free[position].first < extent.first)
		position++;

	/* Take in the neighbours that it touches. */
	if (position < meta->free_count && meta->free[position].first == extent.first + extent.pages)
	{
		extent.pages += meta->free[position].pages;
		remove_free(meta, position);
	}
	if (position > 0 &&
		meta->free[position - 1].first + meta->free[position - 1].pages == extent.first)
	{
		position--;
		extent = (Extent){meta->free[position].first, meta->free[position].pages + extent.pages};
		remove_free(meta, position);
	}
	if (extent.first + extent.pages == meta->end_block)
	{
		meta->end_block = extent.first;
		return;
	}

	/* A full list forgets its smallest extent, which stays unused until REINDEX. */
	if (meta->free_count == MAX_FREE_EXTENTS)
	{
		uint32 smallest = smallest_free(meta, 0);

		remove_free(meta, smallest);
		position -= smallest < position;
	}
	memmove(&meta->free[position + 1], &meta->free[position],
			(meta->free_count++ - position) * sizeof(Extent));
	meta->free[position] = extent;
}

void
meta_free_reserved(Meta *meta)
{
	meta_free(meta, meta->reserved);
	meta->reserved = (Extent){0, 0};
}
