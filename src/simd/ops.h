/*
 * ops.h
 *		The hot loops, once for each kind of processor.
 *
 * Every set of routines gives the same results as the scalar set, bit for bit.
 */
#ifndef BAYESLSH_SIMD_OPS_H
#define BAYESLSH_SIMD_OPS_H

#include "base/host.h"

/* MinHash is computed this many hashes at a time. */
#define MINHASH_LANES 64

/*
 * The unit in which sketches are compared.  It holds either 256 hashes of one bit, or 64 hashes of
 * four bits with bit k of hash i in bit i of word k.  Both are compared by a few popcounts.
 */
#define CHUNK_WORDS 4
#define CHUNK_BITS 256

typedef struct SketchChunk
{
	uint64_t words[CHUNK_WORDS];
} SketchChunk;

/* A run of chunks from each of many sketches: sketch i's run starts at base + i * stride. */
typedef struct ChunkRun
{
	const SketchChunk *base;
	size_t stride;
	int chunks;
	int hash_bits; /* 1 or 4 */
} ChunkRun;

/* A chunk of one-bit hashes, with what it costs to differ on each.  Four weights fit a byte. */
#define MAX_WEIGHT 63

typedef struct WeightedChunk
{
	uint8_t weights[CHUNK_BITS];
	SketchChunk signs;
} WeightedChunk;

/* Two values that may be similar, by number. */
typedef struct Pair
{
	uint32_t probe;
	uint32_t target;
} Pair;

/*
 * A tile holds the sketches of up to TILE_TARGETS targets, turned on their side: for each hash and
 * each value of it, a bitmap of the targets that have that value.  A probe picks one bitmap per
 * hash and adds them up in bit-sliced counters, so that it is compared with a whole vector of
 * targets in two instructions per hash, and needs no popcount.
 */
#define TILE_TARGETS 512
#define TILE_MAX_CHUNKS 8
#define TILE_ALIGNMENT 64
#define TILE_BYTES_PER_CHUNK ((size_t) 64 * 16 * (TILE_TARGETS / 8))

typedef struct Tile
{
	void *bitmaps; /* the caller's, aligned, TILE_BYTES_PER_CHUNK for each chunk */
	int targets;
	int hashes;
	int hash_bits;
} Tile;

/* Bit i of the mask says that the probe agrees well enough with target first_target + i. */
typedef struct TileHit
{
	uint32_t probe;
	uint32_t first_target;
	uint64_t mask;
} TileHit;

#define TILE_HITS_PER_PROBE (TILE_TARGETS / 64)

/*
 * A column has one bit for each row.  Columns are added up for COUNTED_ROWS rows at a time, by the
 * same adders as a tile's bitmaps.
 */
#define COUNTED_ROWS 512
#define COUNTED_WORDS (COUNTED_ROWS / 64)
#define COLUMNS_AT_ONCE 4
#define NARROW_PLANES 8
#define WIDE_PLANES 16

/*
 * A weighted sum of columns, by Horner's rule: for each bit of the weights from the highest down,
 * the counts are doubled, and the columns whose weights have that bit are added.
 */
typedef struct ColumnSum
{
	const size_t *starts;		   /* of those columns, in words */
	uint32_t columns[WIDE_PLANES]; /* for each bit; a multiple of COLUMNS_AT_ONCE */
	int bits;
	int planes; /* NARROW_PLANES or WIDE_PLANES, which no sum overflows */
} ColumnSum;

/* A number for each of COUNTED_ROWS rows.  Bit p of row i's is bit i of plane p. */
typedef struct RowCounts
{
	uint64_t reached[COUNTED_WORDS];
	uint64_t planes[WIDE_PLANES][COUNTED_WORDS];
} RowCounts;

/*
 * For a row's count c and size s: c, or its square, times scale, over constant + per_size * s +
 * per_count * c.
 */
typedef struct CountRatio
{
	float scale;
	float constant;
	float per_size;
	float per_count;
	bool squares;
	uint8_t most; /* of the sizes, and of the grades */
} CountRatio;

/* The marks that count_marked() reads must be followed by this many readable bytes. */
#define MARKS_PADDING 3

/* What sum_terms() adds up.  Only the squared difference takes negative numbers. */
typedef enum Term
{
	TERM_SQUARED_DIFFERENCE, /* (a - b)^2 */
	TERM_CHI_SQUARED,		 /* (a - b)^2 / (a + b), or 0 */
	TERM_MINIMUM,			 /* the lesser of a and b */
	TERM_HARMONIC_MEAN		 /* 2ab / (a + b), or 0 */
} Term;

typedef struct SimdOps
{
	const char *name;

	/* Hash features to odd 32-bit codes. */
	void (*minhash_codes)(const int64_t *features, size_t count, uint64_t key, uint32_t *codes);

	/* Lower each of MINHASH_LANES minima to the least code times its multiplier. */
	void (*minhash_lower)(const uint32_t *codes, size_t count, const uint32_t *multipliers,
						  uint32_t *minima);

	/* The same by consistent weighted sampling.  The logs are at most 400 from zero. */
	void (*weighted_lower)(const uint32_t *codes, const float *log_weights, size_t count,
						   const uint32_t *multipliers, uint32_t *minima);

	/* The top byte of minhash_remix() of each of MINHASH_LANES minima. */
	void (*minhash_bytes)(const uint32_t *minima, const uint32_t *multipliers, uint8_t *bytes);

	/* Make a chunk from the low four bits of 64 bytes. */
	void (*pack_chunk)(const uint8_t *bytes, SketchChunk *chunk);

	/* Add to each pair's matches the hashes of the run that it agrees on. */
	void (*add_matches)(const ChunkRun *run, const Pair *pairs, size_t count, uint16_t *matches);

	/* Write the hashes that each of the first count sketches agrees on with one more. */
	void (*match_one)(const ChunkRun *run, const SketchChunk *one, size_t count, uint16_t *matches);

	/*
	 * The same for adjacent chunks of one-bit hashes.  Meanwhile, as many bytes as they take are
	 * prefetched from upcoming, so that a scan computes and waits for memory at the same time.
	 */
	void (*match_adjacent)(const SketchChunk *chunks, size_t count, const SketchChunk *one,
						   const void *upcoming, uint16_t *matches);

	/* Write, for each chunk of the first sketch, the hashes on which another disagrees. */
	void (*chunk_mismatches)(const ChunkRun *run, const SketchChunk *other, uint16_t *mismatches);

	/* Like match_adjacent(), but write the weight of the bits that differ. */
	void (*weigh_adjacent)(const SketchChunk *chunks, size_t count, const WeightedChunk *one,
						   const void *upcoming, uint16_t *weights);

	/* Write that weight for each chunk and its own other. */
	void (*weigh_each)(const SketchChunk *chunks, size_t count, const WeightedChunk *others,
					   uint16_t *weights);

	/* Lay the listed sketches into a tile. */
	void (*tile_build)(const ChunkRun *run, const uint32_t *targets, int count, Tile *tile);

	/* Write the listed sketches as tile_scan() reads them: a byte per hash. */
	void (*tile_probes)(const ChunkRun *run, const uint32_t *probes, size_t count, uint8_t *bytes);

	/*
	 * Find the probes and targets that agree on min_matches hashes or more, which is between 1 and
	 * the tile's hashes.  Returns the number of hits, at most TILE_HITS_PER_PROBE for each probe,
	 * in no particular order.
	 */
	size_t (*tile_scan)(const Tile *tile, const uint8_t *probes, size_t count, int min_matches,
						TileHit *hits);

	/*
	 * Add up the columns of the rows that begin at words, and mark those whose sums reach least.
	 * Returns false, and need write nothing, if none does.
	 */
	bool (*add_columns)(const ColumnSum *sum, const uint64_t *words, uint32_t least,
						RowCounts *counts);

	/* Write each row's count as a byte, or 255 if it is more. */
	void (*count_bytes)(const RowCounts *counts, int planes, uint8_t *bytes);

	/*
	 * Grade 64 rows or more: 1 for a count of 0, and else 2 more than the ratio, rounded down.  A
	 * count above its row's size is taken to be the size.  A size of 0, or above the most, is its
	 * own grade.
	 */
	void (*grade_counts)(const CountRatio *ratio, const uint8_t *counts, const uint8_t *sizes,
						 size_t rows, uint8_t *grades);

	/* Add up marks[ids[i]].  Marks are 0 or 1, and ids are below 2^31. */
	size_t (*count_marked)(const uint8_t *marks, const uint32_t *ids, size_t count);

	/* Dot products, in double precision.  Both give the same result for the same numbers. */
	double (*dot_reals)(const float *a, const float *b, size_t count);
	double (*dot_doubles)(const double *a, const double *b, size_t count);

	/* Add up a term of each two finite elements, in double precision. */
	double (*sum_terms)(Term term, const float *a, const float *b, size_t count);

	/* Add factor times each value to its sum.  count is a multiple of 16. */
	void (*add_scaled)(float *sums, const float *values, float factor, size_t count);

	/*
	 * Negate each value whose bit is set in flips, then apply the Hadamard transform, unscaled.
	 * count is a power of two, 32 or more.
	 */
	void (*hadamard)(float *values, const uint32_t *flips, size_t count);

	/* Write a bit for each value, set if it is above zero.  count is a multiple of 16. */
	void (*pack_signs)(const float *values, size_t count, uint8_t *bytes);
} SimdOps;

/* The routines in use.  They start as the scalar ones. */
extern const SimdOps *simd;

/* The routines of this name, or the fastest for "auto".  NULL if this processor cannot run them. */
extern const SimdOps *simd_ops_find(const char *name);

#define REMIX_FIRST 0x7feb352dU
#define REMIX_SECOND 0x846ca68bU

/* Spread a minimum, which is a small number, over the high bits, differently in each lane. */
static inline uint32_t
minhash_remix(uint32_t minimum, uint32_t multiplier)
{
	uint32_t value = (minimum ^ multiplier) * REMIX_FIRST;

	return (value ^ (value >> 15)) * REMIX_SECOND;
}

#endif
