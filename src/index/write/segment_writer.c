/*
 * segment_writer.c
 *		Writing the rows of a new index, a batch at a time.
 *
 * Vectors that are alike go into the same segments.  No bound relies on that, but the rows that
 * a scan must look at closely then lie on a quarter as many pages.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "index/write/segment_writer.h"

/* Each vector goes with the nearest of some others, one for each segment, by its first chunks. */
#define MAX_PIVOTS 512
#define PIVOT_CHUNKS 2

/* A row that waits.  Only the layout's chunks are there, and its keys follow them. */
typedef struct BufferedRow
{
	Keys keys;
	int pivot;
	IndexRow row;
} BufferedRow;

struct SegmentWriter
{
	IndexState *state;
	Sorter *entries;
	size_t row_bytes;
	size_t memory;
	size_t most_rows;

	MemoryContext context; /* of the batch */
	BufferedRow **batch;
	size_t count;
	size_t bytes;
	IndexRow segment[SEGMENT_ROWS];
};

SegmentWriter *
segment_writer_create(IndexState *state, size_t memory, Sorter *entries)
{
	const Layout *layout = &state->meta.layout;
	SegmentWriter *writer = palloc0(sizeof(SegmentWriter));
	size_t segments = 1;

	writer->state = state;
	writer->entries = entries;
	writer->row_bytes = offsetof(IndexRow, chunks) + layout->chunks * sizeof(SketchChunk);
	writer->memory = memory;
	if (layout->form == READ_AS_VECTOR)
	{
		size_t bytes = sizeof(BufferedRow *) + offsetof(BufferedRow, row) + writer->row_bytes +
					   Max(1, layout->band_count) * sizeof(uint32);

		segments = Max(1, Min(MAX_PIVOTS, memory / bytes / SEGMENT_ROWS));
	}
	writer->most_rows = segments * SEGMENT_ROWS;
	writer->batch = palloc(writer->most_rows * sizeof(BufferedRow *));
	writer->context =
		GenerationContextCreate(CurrentMemoryContext, "bayeslsh rows", 0, 64 * 1024, 256 * 1024);
	return writer;
}

void
segment_writer_add(SegmentWriter *writer, const IndexRow *row, Keys keys)
{
	size_t bytes = offsetof(BufferedRow, row) + writer->row_bytes + keys.count * sizeof(uint32);
	BufferedRow *buffered = MemoryContextAllocHuge(writer->context, bytes);

	memcpy(&buffered->row, row, writer->row_bytes);
	buffered->keys = (Keys){(uint32 *) ((char *) &buffered->row + writer->row_bytes), keys.count};
	if (keys.count > 0)
		memcpy(buffered->keys.keys, keys.keys, keys.count * sizeof(uint32));
	writer->batch[writer->count++] = buffered;
	writer->bytes += bytes;
	if (writer->count == writer->most_rows || writer->bytes > writer->memory)
		segment_writer_flush(writer);
}

static int
compare_pivots(const void *a, const void *b)
{
	BufferedRow *first = *(BufferedRow *const *) a;
	BufferedRow *second = *(BufferedRow *const *) b;

	if (first->pivot != second->pivot)
		return first->pivot - second->pivot;
	return ItemPointerCompare(&first->row.tid, &second->row.tid);
}

/* The pivot that agrees most with a row.  They are laid out a chunk of each at a time. */
static int
nearest_pivot(const SketchChunk *pivots, int count, int chunks, const IndexRow *row)
{
	uint16 totals[MAX_PIVOTS] = {0};
	int best = 0;

	for (int chunk = 0; chunk < chunks; chunk++)
	{
		uint16 matches[MAX_PIVOTS];

		simd->match_one(&(ChunkRun){pivots + (size_t) chunk * count, 1, 1, 1}, &row->chunks[chunk],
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
arrange(SegmentWriter *writer)
{
	int count = (int) (writer->count / SEGMENT_ROWS);
	int chunks = Min(PIVOT_CHUNKS, writer->state->meta.layout.chunks);
	SketchChunk *pivots =
		MemoryContextAllocZero(writer->context, (size_t) count * chunks * sizeof(SketchChunk));

	for (int i = 0; i < count; i++)
	{
		const IndexRow *row = &writer->batch[(size_t) i * SEGMENT_ROWS]->row;

		for (int chunk = 0; chunk < chunks && row_is_hashed(row->kind); chunk++)
			pivots[chunk * count + i] = row->chunks[chunk];
	}
	for (size_t i = 0; i < writer->count; i++)
	{
		BufferedRow *buffered = writer->batch[i];

		CHECK_FOR_INTERRUPTS();
		buffered->pivot = buffered->row.kind == ROW_MAIN || buffered->row.kind == ROW_RABITQ
							  ? nearest_pivot(pivots, count, chunks, &buffered->row)
							  : -1;
	}
	qsort(writer->batch, writer->count, sizeof(BufferedRow *), compare_pivots);
}

/* Write some rows as a segment, and pass on their entries.  Each segment lies after the last. */
static void
write_segment(SegmentWriter *writer, BufferedRow *const *rows, int count)
{
	Relation index = writer->state->index;
	BlockNumber segment;
	Buffer buffer;
	Meta meta;

	for (int i = 0; i < count; i++)
		memcpy(&writer->segment[i], &rows[i]->row, writer->row_bytes);
	buffer = meta_lock(index, &meta);
	segment = segment_append(index, buffer, &meta, writer->segment, count);
	UnlockReleaseBuffer(buffer);

	for (int i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		for (size_t key = 0; key < rows[i]->keys.count; key++)
			sorter_add(writer->entries, entry_of(rows[i]->keys.keys[key], slot_at(segment, i)));
	}
}

void
segment_writer_flush(SegmentWriter *writer)
{
	if (writer->count > SEGMENT_ROWS)
		arrange(writer);
	for (size_t first = 0; first < writer->count; first += SEGMENT_ROWS)
		write_segment(writer, writer->batch + first,
					  (int) Min(SEGMENT_ROWS, writer->count - first));
	writer->count = writer->bytes = 0;
	MemoryContextReset(writer->context);
}
