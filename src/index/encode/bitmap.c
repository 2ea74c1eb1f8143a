/*
 * bitmap.c
 *		Bitmaps of small sets.  Stored indexes depend on every bit.
 */
#include "postgres.h"

#include "base/mix.h"
#include "index/encode/bitmap.h"

/* The first block, or the others taken together. */
typedef struct Part
{
	int first_block;
	int blocks;

	/* The bits that one feature or more set, and those that two or more did. */
	SketchChunk once[INDEX_MAX_BLOCKS];
	SketchChunk twice[INDEX_MAX_BLOCKS];
	int once_count;
	int twice_count;
	int further; /* the features that neither accounts for */
} Part;

struct SmallQuery
{
	Part first;
	Part rest;
};

/* Set a bit.  Returns false if it was set already. */
static bool
set_bit(SketchChunk *blocks, uint32 bit)
{
	uint64 *word = &blocks[bit / CHUNK_BITS].words[bit % CHUNK_BITS / 64];
	uint64 before = *word;

	*word |= UINT64_C(1) << (bit % 64);
	return *word != before;
}

/* A feature's bit among so many blocks, which are the first or else follow it. */
static uint32
bit_of(const Layout *layout, int64 feature, int first_block, int blocks)
{
	uint64 hash = random_at(feature, (uint32) layout->seed);

	return ((first_block == 0 ? hash >> 32 : (uint32) hash) * blocks * CHUNK_BITS) >> 32;
}

void
small_sketch(const Layout *layout, const Content *set, Row *row)
{
	int collisions = 0;

	memset(row->blocks, 0, layout->blocks * sizeof(SketchChunk));
	for (size_t i = 0; i < set->count; i++)
	{
		collisions += !set_bit(row->blocks, bit_of(layout, set->features[i], 0, 1));
		if (layout->blocks > 1)
			set_bit(row->blocks + 1, bit_of(layout, set->features[i], 1, layout->blocks - 1));
	}
	row->radius = (float) collisions;
}

static void
fill_part(Part *part, const Layout *layout, const Content *set, int first_block, int blocks)
{
	part->first_block = first_block;
	part->blocks = blocks;
	for (size_t i = 0; blocks > 0 && i < set->count; i++)
	{
		uint32 bit = bit_of(layout, set->features[i], first_block, blocks);

		if (set_bit(part->once, bit))
			part->once_count++;
		else if (set_bit(part->twice, bit))
			part->twice_count++;
		else
			part->further++;
	}
}

SmallQuery *
small_query_create(const Layout *layout, const Content *set)
{
	SmallQuery *query = palloc0(sizeof(SmallQuery));

	fill_part(&query->first, layout, set, 0, 1);
	fill_part(&query->rest, layout, set, 1, layout->blocks - 1);
	return query;
}

/*
 * Shared features set the same bits.  A common bit stands for one of them, and for more only if
 * both sets have more there.  The common bits follow from the bits that agree and those that are
 * set.
 */
static inline float
most_shared(const Part *part, float size, float collisions, float agree_once, float agree_twice)
{
	float clear = (float) (part->blocks * CHUNK_BITS) - (size - collisions);
	float once = (agree_once + (float) part->once_count - clear) / 2;
	float more = (agree_twice + (float) part->twice_count - clear) / 2 + (float) part->further;

	return once + Min(more, collisions);
}

void
small_shared_all(const SmallQuery *query, const Head *head, const Head *upcoming,
				 float *restrict shared)
{
	uint16 once[GROUP_ROWS];
	uint16 twice[GROUP_ROWS];

	/* Between them, the two passes prefetch the whole of the next head. */
	simd->match_adjacent(head->blocks, GROUP_ROWS, query->first.once, upcoming, once);
	simd->match_adjacent(head->blocks, GROUP_ROWS, query->first.twice, upcoming->blocks, twice);
	for (int i = 0; i < GROUP_ROWS; i++)
		shared[i] = most_shared(&query->first, head->sizes[i], head->radii[i], once[i], twice[i]);
}

/* The bound from one part of a row. */
static float
shared_by_part(const Part *part, const Row *row)
{
	static const SketchChunk nothing[INDEX_MAX_BLOCKS];
	const ChunkRun run = {row->blocks + part->first_block, 0, part->blocks, 1};
	uint16 clear;
	uint16 once;
	uint16 twice;

	simd->match_one(&run, nothing, 1, &clear);
	simd->match_one(&run, part->once, 1, &once);
	simd->match_one(&run, part->twice, 1, &twice);
	return most_shared(part, row->size, row->size - (float) (part->blocks * CHUNK_BITS - clear),
					   once, twice);
}

float
small_shared(const SmallQuery *query, const Row *row, bool all_blocks)
{
	return shared_by_part(all_blocks && query->rest.blocks > 0 ? &query->rest : &query->first, row);
}
