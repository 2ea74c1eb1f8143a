/*
 * loader.c
 *		Writing the rows of a new index, a batch at a time.
 *
 * Vectors that are alike go into the same groups.  No bound relies on that, but the rows that
 * a scan must look at closely then lie on a quarter as many pages.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "index/write/loader.h"

/* Each vector goes with the nearest of some others, one for each group, by its first blocks. */
#define MAX_PIVOTS 512
#define PIVOT_BLOCKS 2

/* A row that waits.  Only the layout's blocks are there, and its keys follow them. */
typedef struct Waiting
{
	Keys keys;
	int pivot;
	Row row;
} Waiting;

struct Loader
{
	Hasher *hasher;
	Sorter *entries;
	size_t row_bytes;
	size_t memory;
	size_t most_rows;

	MemoryContext context; /* of the batch */
	Waiting **batch;
	size_t count;
	size_t bytes;
	Row group[GROUP_ROWS];
};

Loader *
loader_create(Hasher *hasher, size_t memory, Sorter *entries)
{
	const Layout *layout = &hasher->meta.layout;
	Loader *loader = palloc0(sizeof(Loader));
	size_t groups = 1;

	loader->hasher = hasher;
	loader->entries = entries;
	loader->row_bytes = offsetof(Row, blocks) + layout->blocks * sizeof(SketchChunk);
	loader->memory = memory;
	if (layout->form == READ_AS_VECTOR)
	{
		size_t bytes = sizeof(Waiting *) + offsetof(Waiting, row) + loader->row_bytes +
					   Max(1, layout->band_count) * sizeof(uint32);

		groups = Max(1, Min(MAX_PIVOTS, memory / bytes / GROUP_ROWS));
	}
	loader->most_rows = groups * GROUP_ROWS;
	loader->batch = palloc(loader->most_rows * sizeof(Waiting *));
	loader->context =
		GenerationContextCreate(CurrentMemoryContext, "bayeslsh rows", 0, 64 * 1024, 256 * 1024);
	return loader;
}

void
loader_add(Loader *loader, const Row *row, Keys keys)
{
	size_t bytes = offsetof(Waiting, row) + loader->row_bytes + keys.count * sizeof(uint32);
	Waiting *waiting = MemoryContextAllocHuge(loader->context, bytes);

	memcpy(&waiting->row, row, loader->row_bytes);
	waiting->keys = (Keys){(uint32 *) ((char *) &waiting->row + loader->row_bytes), keys.count};
	if (keys.count > 0)
		memcpy(waiting->keys.keys, keys.keys, keys.count * sizeof(uint32));
	loader->batch[loader->count++] = waiting;
	loader->bytes += bytes;
	if (loader->count == loader->most_rows || loader->bytes > loader->memory)
		loader_flush(loader);
}

static int
compare_pivots(const void *a, const void *b)
{
	Waiting *first = *(Waiting *const *) a;
	Waiting *second = *(Waiting *const *) b;

	if (first->pivot != second->pivot)
		return first->pivot - second->pivot;
	return ItemPointerCompare(&first->row.tid, &second->row.tid);
}

/* The pivot that agrees most with a row.  They are laid out a block of each at a time. */
static int
nearest_pivot(const SketchChunk *pivots, int count, int blocks, const Row *row)
{
	uint16 totals[MAX_PIVOTS] = {0};
	int best = 0;

	for (int block = 0; block < blocks; block++)
	{
		uint16 matches[MAX_PIVOTS];

		simd->match_one(&(ChunkRun){pivots + (size_t) block * count, 1, 1, 1}, &row->blocks[block],
						count, matches);
		for (int i = 0; i < count; i++)
			totals[i] += matches[i];
	}
	for (int i = 0, most = 0; i < count; i++)
		if (unlikely(totals[i] > most))
			most = totals[best = i];
	return best;
}

/* Bring together the rows that are alike. */
static void
arrange(Loader *loader)
{
	int count = (int) (loader->count / GROUP_ROWS);
	int blocks = Min(PIVOT_BLOCKS, loader->hasher->meta.layout.blocks);
	SketchChunk *pivots =
		MemoryContextAllocZero(loader->context, (size_t) count * blocks * sizeof(SketchChunk));

	for (int i = 0; i < count; i++)
	{
		const Row *row = &loader->batch[(size_t) i * GROUP_ROWS]->row;

		for (int block = 0; block < blocks && row_is_hashed(row->kind); block++)
			pivots[block * count + i] = row->blocks[block];
	}
	for (size_t i = 0; i < loader->count; i++)
	{
		Waiting *waiting = loader->batch[i];

		CHECK_FOR_INTERRUPTS();
		waiting->pivot = waiting->row.kind == ROW_MAIN || waiting->row.kind == ROW_ROUNDED
							 ? nearest_pivot(pivots, count, blocks, &waiting->row)
							 : -1;
	}
	qsort(loader->batch, loader->count, sizeof(Waiting *), compare_pivots);
}

/* Write some rows as a group, and pass on their entries.  Each group lies after the last. */
static void
write_group(Loader *loader, Waiting *const *rows, int count)
{
	Relation index = loader->hasher->index;
	BlockNumber group;
	Buffer buffer;
	Meta meta;

	for (int i = 0; i < count; i++)
		memcpy(&loader->group[i], &rows[i]->row, loader->row_bytes);
	buffer = meta_lock(index, &meta);
	group = group_append(index, buffer, &meta, loader->group, count);
	UnlockReleaseBuffer(buffer);

	for (int i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		for (size_t key = 0; key < rows[i]->keys.count; key++)
			sorter_add(loader->entries, entry_of(rows[i]->keys.keys[key], slot_at(group, i)));
	}
}

void
loader_flush(Loader *loader)
{
	if (loader->count > GROUP_ROWS)
		arrange(loader);
	for (size_t first = 0; first < loader->count; first += GROUP_ROWS)
		write_group(loader, loader->batch + first, (int) Min(GROUP_ROWS, loader->count - first));
	loader->count = loader->bytes = 0;
	MemoryContextReset(loader->context);
}
