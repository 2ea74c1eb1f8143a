/*
 * bitmap.c
 *		Bitmaps of small sets.  Stored indexes depend on every bit.
 */
#include "postgres.h"

#include "base/mix.h"
#include "index/encode/bitmap.h"

/* The first chunk, or the others taken together. */
typedef struct BitmapPart
{
	int first_chunk;
	int chunks;

	/* The bits that one feature or more set, and those that two or more did. */
	SketchChunk once[INDEX_MAX_CHUNKS];
	SketchChunk twice[INDEX_MAX_CHUNKS];
	int once_count;
	int twice_count;
	int further; /* the features that neither accounts for */
} BitmapPart;

struct BitmapQuery
{
	BitmapPart first;
	BitmapPart rest;
};

/* Set a bit.  Returns false if it was set already. */
static bool
set_bit(SketchChunk *chunks, uint32 bit)
{
	uint64 *word = &chunks[bit / CHUNK_BITS].words[bit % CHUNK_BITS / 64];
	uint64 before = *word;

	*word |= UINT64_C(1) << (bit % 64);
	return *word != before;
}

/* A feature's bit among some chunks, which are the first or else follow it. */
static uint32
bit_of(const Layout *layout, int64 feature, int first_chunk, int chunks)
{
	uint64 hash = random_at(feature, (uint32) layout->seed);

	return ((first_chunk == 0 ? hash >> 32 : (uint32) hash) * chunks * CHUNK_BITS) >> 32;
}

void
bitmap_encode(const Layout *layout, const Content *set, IndexRow *row)
{
	int collisions = 0;

	memset(row->chunks, 0, layout->chunks * sizeof(SketchChunk));
	for (size_t i = 0; i < set->count; i++)
	{
		collisions += !set_bit(row->chunks, bit_of(layout, set->features[i], 0, 1));
		if (layout->chunks > 1)
			set_bit(row->chunks + 1, bit_of(layout, set->features[i], 1, layout->chunks - 1));
	}
	row->radius = (float) collisions;
}

static void
fill_part(BitmapPart *part, const Layout *layout, const Content *set, int first_chunk, int chunks)
{
	part->first_chunk = first_chunk;
	part->chunks = chunks;
	for (size_t i = 0; chunks > 0 && i < set->count; i++)
	{
		uint32 bit = bit_of(layout, set->features[i], first_chunk, chunks);

		if (set_bit(part->once, bit))
			part->once_count++;
		else if (set_bit(part->twice, bit))
			part->twice_count++;
		else
			part->further++;
	}
}

BitmapQuery *
bitmap_query_create(const Layout *layout, const Content *set)
{
	BitmapQuery *query = palloc0(sizeof(BitmapQuery));

	fill_part(&query->first, layout, set, 0, 1);
	fill_part(&query->rest, layout, set, 1, layout->chunks - 1);
	return query;
}

/*
 * Shared features set the same bits.  A common bit stands for one of them, and for more only
 * if both sets have more there.  The common bits follow from the bits that agree and those that are
 * set.
 */
static inline float
most_shared(const BitmapPart *part, float size, float collisions, float agree_once,
			float agree_twice)
{
	float clear = (float) (part->chunks * CHUNK_BITS) - (size - collisions);
	float once = (agree_once + (float) part->once_count - clear) / 2;
	float more = (agree_twice + (float) part->twice_count - clear) / 2 + (float) part->further;

	return once + Min(more, collisions);
}

void
bitmap_overlaps(const BitmapQuery *query, const Head *head, const Head *upcoming,
				float *restrict shared)
{
	uint16 once[SEGMENT_ROWS];
	uint16 twice[SEGMENT_ROWS];

	/* Between them, the two passes prefetch the whole of the next head. */
	simd->match_adjacent(head->chunks, SEGMENT_ROWS, query->first.once, upcoming, once);
	simd->match_adjacent(head->chunks, SEGMENT_ROWS, query->first.twice, upcoming->chunks, twice);
	for (int i = 0; i < SEGMENT_ROWS; i++)
		shared[i] = most_shared(&query->first, head->sizes[i], head->radii[i], once[i], twice[i]);
}

/* The bound from one part of a row. */
static float
shared_by_part(const BitmapPart *part, const IndexRow *row)
{
	static const SketchChunk nothing[INDEX_MAX_CHUNKS];
	const ChunkRun run = {row->chunks + part->first_chunk, 0, part->chunks, 1};
	uint16 clear;
	uint16 once;
	uint16 twice;

	simd->match_one(&run, nothing, 1, &clear);
	simd->match_one(&run, part->once, 1, &once);
	simd->match_one(&run, part->twice, 1, &twice);
	return most_shared(part, row->size, row->size - (float) (part->chunks * CHUNK_BITS - clear),
					   once, twice);
}

float
bitmap_overlap(const BitmapQuery *query, const IndexRow *row, bool all_chunks)
{
	return shared_by_part(all_chunks && query->rest.chunks > 0 ? &query->rest : &query->first, row);
}
