/*
 * sketches.c
 *		The sketches of a batch's items, each made only as far as it is needed.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "join/sketches.h"

/* How many items ahead to fetch values. */
#define PREFETCH_ITEMS 4

Sketches *
sketches_create(Batch *batch, Family *family, Purpose purpose, int max_chunks)
{
	Sketches *sketches = palloc0(sizeof(Sketches));
	size_t bytes = (size_t) batch->items->count * max_chunks * sizeof(SketchChunk);

	sketches->batch = batch;
	sketches->family = family;
	sketches->purpose = purpose;
	sketches->stride = max_chunks;
	sketches->allocation = host_alloc(bytes + PG_CACHE_LINE_SIZE);
	sketches->chunks = (SketchChunk *) CACHELINEALIGN(sketches->allocation);
	sketches->ready = host_alloc_zero(batch->items->count);
	return sketches;
}

Sketches *
sketches_given(SketchChunk *given, Family *family, int chunks)
{
	Sketches *sketches = palloc(sizeof(Sketches));

	*sketches =
		(Sketches){.family = family, .stride = chunks, .chunks = given, .all_ready = chunks};
	return sketches;
}

void
sketches_free(Sketches *sketches)
{
	pfree(sketches->allocation);
	pfree(sketches->ready);
	pfree(sketches);
}

/* Make an item's chunks up to this many, and those that come with them at no cost. */
static void
make_item(Sketches *sketches, uint32 item, int chunks)
{
	int at_once = Max(1, sketches->family->units_at_once);
	SketchChunk *out = sketches->chunks + (size_t) item * sketches->stride;
	Content content = item_content(sketches->batch->items, sketches->batch->store, item);

	CHECK_FOR_INTERRUPTS();
	chunks = Min(sketches->stride, (chunks + at_once - 1) / at_once * at_once);
	sketches->items_made += sketches->ready[item] == 0;
	for (int first = sketches->ready[item]; first < chunks; first += FAMILY_MAX_UNITS)
		family_sketch(sketches->family, &content,
					  (UnitRun){sketches->purpose, first, Min(FAMILY_MAX_UNITS, chunks - first)},
					  out + first);
	sketches->ready[item] = chunks;
}

void
sketches_make(Sketches *sketches, ItemList list, int chunks)
{
	const Items *items;
	Progress *progress;
	bool is_all;
	Stage stage;

	Assert(chunks <= sketches->stride);
	if (chunks <= sketches->all_ready || list.count == 0)
		return;
	items = sketches->batch->items;
	progress = &sketches->batch->progress;
	is_all = list.numbers == items->all.numbers && list.count == items->count;
	stage = stage_enter(&sketches->batch->input->stages, STAGE_SKETCH);
	if (is_all)
		progress_begin(progress, "hashing values", list.count);
	for (uint32 i = 0; i < list.count; i++)
	{
		if (i + PREFETCH_ITEMS < list.count)
			value_prefetch(&items->values[list.numbers[i + PREFETCH_ITEMS]]);
		if (sketches->ready[list.numbers[i]] < chunks)
			make_item(sketches, list.numbers[i], chunks);
		if (is_all)
			progress_step(progress);
	}
	if (is_all)
		sketches->all_ready = chunks;
	stage_enter(&sketches->batch->input->stages, stage);
}

void
sketches_make_for_pairs(Sketches *sketches, const Pair *pairs, size_t count, int chunks)
{
	uint32 missing[256];
	uint32 missing_count = 0;

	if (chunks <= sketches->all_ready)
		return;
	for (size_t i = 0; i < count; i++)
	{
		if (sketches->ready[pairs[i].probe] < chunks)
			missing[missing_count++] = pairs[i].probe;
		if (sketches->ready[pairs[i].target] < chunks)
			missing[missing_count++] = pairs[i].target;
		if (missing_count + 2 > lengthof(missing) || i + 1 == count)
		{
			sketches_make(sketches, (ItemList){missing, missing_count}, chunks);
			missing_count = 0;
		}
	}
}

ChunkRun
sketches_run(const Sketches *sketches, int first, int end)
{
	return (ChunkRun){sketches->chunks + first, sketches->stride, end - first,
					  family_chunk_bits(sketches->family)};
}
