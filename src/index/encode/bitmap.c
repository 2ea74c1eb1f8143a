/*
 * bitmap.c
 *		Bitmaps of small sets.  Stored indexes depend on every bit.
 */
#include "postgres.h"

#include "base/mix.h"
#include "index/encode/bitmap.h"

/* A query with more features than this would seem to share all that any row has. */
#define MOST_TESTED_FEATURES 8192

/*
 * The bits that a feature sets, counted from the first chunk.  Some are equal if there are few
 * chunks.
 */
typedef struct FeatureBits
{
	uint16 first;
	uint16 second;
	uint16 further[2];
} FeatureBits;

struct BitmapQuery
{
	/* The first bits that one feature or more set, and those that two or more did. */
	SketchChunk once;
	SketchChunk twice;
	int once_count;
	int twice_count;
	int further; /* the features that neither accounts for */

	/*
	 * The second bits, and for each a list of the features that have it.  Those are numbered from
	 * 1.
	 */
	SketchChunk seconds[INDEX_MAX_CHUNKS];
	int chunks; /* up to the last that has any; 0 if the features are too many */
	uint16 *first_with;
	uint16 *next_with;
	FeatureBits *bits;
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

/*
 * How many chunks have the second bits.  They follow the first, and are what stripes make columns
 * of.
 */
static int
second_chunks(const Meta *meta)
{
	const int others = meta->layout.chunks - 1;

	return meta->version == FIRST_VERSION
			   ? others
			   : Min(others, (int) stripe_columns(&meta->layout) / CHUNK_BITS);
}

static inline uint16
bit_among(uint32 hash, int first_chunk, int chunks)
{
	return (uint16) (first_chunk * CHUNK_BITS + ((uint64) hash * chunks * CHUNK_BITS >> 32));
}

static inline FeatureBits
bits_of(const Meta *meta, int second, int64 feature)
{
	const uint64 hash = random_at(feature, (uint32) meta->layout.seed);
	const int further = meta->layout.chunks - 1 - second;
	FeatureBits bits = {bit_among(hash >> 32, 0, 1)};

	bits.second = second > 0 ? bit_among(hash, 1, second) : bits.first;
	for (int i = 0; i < 2; i++)
		bits.further[i] =
			further > 0 ? bit_among(mix64(hash) >> (32 * i), 1 + second, further) : bits.second;
	return bits;
}

void
bitmap_encode(const Meta *meta, const Content *set, IndexRow *row)
{
	const int second = second_chunks(meta);
	int collisions = 0;

	memset(row->chunks, 0, meta->layout.chunks * sizeof(SketchChunk));
	for (size_t i = 0; i < set->count; i++)
	{
		FeatureBits bits = bits_of(meta, second, set->features[i]);

		collisions += !set_bit(row->chunks, bits.first);
		set_bit(row->chunks, bits.second);
		set_bit(row->chunks, bits.further[0]);
		set_bit(row->chunks, bits.further[1]);
	}
	row->radius = (float) collisions;
}

void
bitmap_add_to_columns(const Layout *layout, const IndexRow *row, uint64 *words, int number)
{
	const SketchChunk *chunks = row->chunks + (layout->chunks > 1);
	const size_t count = stripe_columns(layout) / 64;

	for (size_t word = 0; word < count; word++)
		for (uint64 bits = chunks[word / CHUNK_WORDS].words[word % CHUNK_WORDS]; bits != 0;
			 bits &= bits - 1)
			column_set(words + (64 * word + __builtin_ctzll(bits)) * STRIPE_WORDS, number);
}

uint32
bitmap_column(const Meta *meta, int64 feature)
{
	return bits_of(meta, second_chunks(meta), feature).second -
		   (meta->layout.chunks > 1 ? CHUNK_BITS : 0);
}

SlotCode
bitmap_slot_code(RowKind kind, float size)
{
	if (kind == ROW_BITMAP && size >= 1 && size <= MAX_COUNTED_SIZE)
		return (SlotCode) size;
	if (kind == ROW_NULL || kind == ROW_EMPTY)
		return kind == ROW_NULL ? CODE_NULL : CODE_EMPTY;
	if (kind == ROW_MAIN)
		return CODE_LARGE;
	return row_is_live(kind) ? CODE_OTHER : CODE_NONE;
}

BitmapQuery *
bitmap_query_create(const Meta *meta, const Content *set)
{
	BitmapQuery *query = palloc0(sizeof(BitmapQuery));
	const int second = second_chunks(meta);

	if (set->count <= MOST_TESTED_FEATURES)
	{
		query->chunks = 1 + second;
		query->first_with = palloc0((size_t) query->chunks * CHUNK_BITS * sizeof(uint16));
		query->next_with = palloc((set->count + 1) * sizeof(uint16));
		query->bits = palloc((set->count + 1) * sizeof(FeatureBits));
	}
	for (size_t number = 1; number <= set->count; number++)
	{
		FeatureBits bits = bits_of(meta, second, set->features[number - 1]);

		if (set_bit(&query->once, bits.first))
			query->once_count++;
		else if (set_bit(&query->twice, bits.first))
			query->twice_count++;
		else
			query->further++;
		if (query->chunks == 0)
			continue;
		set_bit(query->seconds, bits.second);
		query->bits[number] = bits;
		query->next_with[number] = query->first_with[bits.second];
		query->first_with[bits.second] = (uint16) number;
	}
	return query;
}

/*
 * Shared features set the same bits.  A common bit stands for one of them, and for more only
 * if both sets have more there.  The common bits follow from the bits that agree and those that are
 * set.
 */
static inline float
most_shared(const BitmapQuery *query, float size, float collisions, float agree_once,
			float agree_twice)
{
	float clear = CHUNK_BITS - (size - collisions);
	float once = (agree_once + (float) query->once_count - clear) / 2;
	float more = (agree_twice + (float) query->twice_count - clear) / 2 + (float) query->further;

	return once + Min(more, collisions);
}

void
bitmap_overlaps(const BitmapQuery *query, const Head *head, const Head *upcoming,
				float *restrict shared)
{
	uint16 once[SEGMENT_ROWS];
	uint16 twice[SEGMENT_ROWS];

	/* Between them, the two passes prefetch the whole of the next head. */
	simd->match_adjacent(head->chunks, SEGMENT_ROWS, &query->once, upcoming, once);
	simd->match_adjacent(head->chunks, SEGMENT_ROWS, &query->twice, upcoming->chunks, twice);
	for (int i = 0; i < SEGMENT_ROWS; i++)
		shared[i] = most_shared(query, head->sizes[i], head->radii[i], once[i], twice[i]);
}

static float
shared_by_first_chunk(const BitmapQuery *query, const IndexRow *row)
{
	const ChunkRun run = {row->chunks, 0, 1, 1};
	uint16 once;
	uint16 twice;

	simd->match_one(&run, &query->once, 1, &once);
	simd->match_one(&run, &query->twice, 1, &twice);
	return most_shared(query, row->size, row->radius, once, twice);
}

static inline uint64
word_at(const SketchChunk *chunks, uint32 word)
{
	return chunks[word / CHUNK_WORDS].words[word % CHUNK_WORDS];
}

static inline uint64
bit_at(const SketchChunk *chunks, uint32 bit)
{
	return word_at(chunks, bit / 64) >> (bit % 64);
}

/* As in a Bloom filter, a row can have a feature only if all of its bits are set. */
static float
shared_by_features(const BitmapQuery *query, const IndexRow *row)
{
	const SketchChunk *chunks = row->chunks;
	uint64 shared = 0;

	for (int word = 0; word < query->chunks * CHUNK_WORDS; word++)
	{
		for (uint64 common = word_at(chunks, word) & word_at(query->seconds, word); common != 0;
			 common &= common - 1)
		{
			for (int number = query->first_with[64 * word + __builtin_ctzll(common)]; number != 0;
				 number = query->next_with[number])
			{
				const FeatureBits *bits = &query->bits[number];

				shared += bit_at(chunks, bits->first) & bit_at(chunks, bits->further[0]) &
						  bit_at(chunks, bits->further[1]) & 1;
			}
		}
	}
	return Min((float) shared, row->size);
}

float
bitmap_overlap(const BitmapQuery *query, const IndexRow *row, bool all_chunks)
{
	return all_chunks && query->chunks > 0 ? shared_by_features(query, row)
										   : shared_by_first_chunk(query, row);
}
