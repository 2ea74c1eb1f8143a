/*
 * compare_template.h
 *		The routines that compare sketches, for vectors of any width.
 *
 * The including file first defines:
 *
 *		ROUTINE			the attributes of each function
 *		VECTOR_WORDS	64-bit words in a vector
 *		Vector			that many uint64_t, as a compiler vector
 *		vector_is_zero(a)
 *		vector_add(&sum, a, b), which adds a and b to sum bit by bit and returns the carries
 *		spread_bits(word, weight, bytes), which adds weight to bytes[i] for each set bit i
 *		vector_select(bits, bytes), whose byte i is that of bytes if bit i is set, and else 0
 *		vector_add_bytes(a), the sum of each word's bytes
 *		vector_sum(a), the sum of its words
 *		vector_count_bits(a), the set bits of each word, unless VECTOR_WORDS is 1
 */
#include <string.h>

#define INLINE_ROUTINE static inline __attribute__((always_inline)) ROUTINE

/* A tile is cut into slices of as many targets as a vector has bits. */
#define SLICE_TARGETS (VECTOR_WORDS * 64)

/* Hashes are added in rounds of 64, into six counter bits; further bits count whole rounds. */
#define ROUND_HASHES 64
#define ROUND_LEVELS 6
#define MAX_LEVELS 11

/* A probe's byte is its hash times this, which lets one x86 address find the bitmap. */
#define PROBE_SCALE 8

/* How many pairs ahead to fetch sketches. */
#define PREFETCH_PAIRS 12

/* The hashes that two chunks disagree on. */
INLINE_ROUTINE int
mismatches_of(const SketchChunk *a, const SketchChunk *b, int hash_bits)
{
	uint64_t w0 = a->words[0] ^ b->words[0];
	uint64_t w1 = a->words[1] ^ b->words[1];
	uint64_t w2 = a->words[2] ^ b->words[2];
	uint64_t w3 = a->words[3] ^ b->words[3];

	if (hash_bits == 4)
		return __builtin_popcountll(w0 | w1 | w2 | w3);
	return __builtin_popcountll(w0) + __builtin_popcountll(w1) + __builtin_popcountll(w2) +
		   __builtin_popcountll(w3);
}

static ROUTINE void
add_matches(const ChunkRun *run, const Pair *pairs, size_t count, uint16_t *matches)
{
	const ChunkRun at = *run;
	int hashes = at.chunks * CHUNK_BITS / at.hash_bits;

	for (size_t i = 0; i < count; i++)
	{
		const SketchChunk *a = at.base + pairs[i].probe * at.stride;
		const SketchChunk *b = at.base + pairs[i].target * at.stride;
		int agreed = hashes;

		if (i + PREFETCH_PAIRS < count)
		{
			__builtin_prefetch(at.base + pairs[i + PREFETCH_PAIRS].probe * at.stride);
			__builtin_prefetch(at.base + pairs[i + PREFETCH_PAIRS].target * at.stride);
		}
		for (int chunk = 0; chunk < at.chunks; chunk++)
			agreed -= mismatches_of(a + chunk, b + chunk, at.hash_bits);
		matches[i] += agreed;
	}
}

static ROUTINE void
chunk_mismatches(const ChunkRun *run, const SketchChunk *other, uint16_t *mismatches)
{
	const ChunkRun at = *run;

	for (int chunk = 0; chunk < at.chunks; chunk++)
		mismatches[chunk] = mismatches_of(at.base + chunk, other + chunk, at.hash_bits);
}

/* match_one(), for a constant width of hash. */
INLINE_ROUTINE void
match_each(ChunkRun run, const SketchChunk *one, size_t count, uint16_t *matches, int hash_bits)
{
	for (size_t i = 0; i < count; i++)
		matches[i] = run.chunks * CHUNK_BITS / hash_bits;
	for (int chunk = 0; chunk < run.chunks; chunk++)
	{
		const SketchChunk own = one[chunk];

		for (size_t i = 0; i < count; i++)
			matches[i] -= mismatches_of(&own, run.base + i * run.stride + chunk, hash_bits);
	}
}

/* Prefetch the two cache lines that four chunks take, from the first on. */
INLINE_ROUTINE void
prefetch_four(const void *upcoming, size_t first)
{
	__builtin_prefetch((const SketchChunk *) upcoming + first);
	__builtin_prefetch((const SketchChunk *) upcoming + first + 2);
}

/* Four counts share a word, so that one sum across the vector serves them all. */
static ROUTINE void
match_adjacent(const SketchChunk *chunks, size_t count, const SketchChunk *one,
			   const void *upcoming, uint16_t *matches)
{
	size_t done = 0;
#if VECTOR_WORDS > 1
	enum
	{
		WORDS = 4 * CHUNK_WORDS,
		VECTORS = WORDS / VECTOR_WORDS
	};
	Vector opposite[VECTORS];
	Vector shifts[VECTORS];

#pragma GCC unroll 16
	for (int word = 0; word < WORDS; word++)
	{
		opposite[word / VECTOR_WORDS][word % VECTOR_WORDS] = ~one->words[word % CHUNK_WORDS];
		shifts[word / VECTOR_WORDS][word % VECTOR_WORDS] = (uint64_t) word / CHUNK_WORDS * 16;
	}
	for (; done + 4 <= count; done += 4)
	{
		Vector counts = {0};
		uint64_t sums;

		prefetch_four(upcoming, done);
#pragma GCC unroll 8
		for (int i = 0; i < VECTORS; i++)
		{
			Vector words;

			memcpy(&words, (const char *) (chunks + done) + i * sizeof(Vector), sizeof(Vector));
			counts += vector_count_bits(words ^ opposite[i]) << shifts[i];
		}
		sums = vector_sum(counts);
		memcpy(matches + done, &sums, sizeof(sums));
	}
#endif
	match_each((ChunkRun){chunks + done, 1, 1, 1}, one, count - done, matches + done, 1);
}

static ROUTINE void
match_one(const ChunkRun *run, const SketchChunk *one, size_t count, uint16_t *matches)
{
	if (run->hash_bits == 1 && run->stride == 1 && run->chunks == 1)
		match_adjacent(run->base, count, one, run->base, matches);
	else if (run->hash_bits == 1)
		match_each(*run, one, count, matches, 1);
	else
		match_each(*run, one, count, matches, 4);
}

/* The weight of the bits on which two chunks differ, as the sum of a vector's words. */
INLINE_ROUTINE Vector
weigh_chunk(const SketchChunk *chunk, const WeightedChunk *other)
{
	Vector total = {0};

#pragma GCC unroll 8
	for (size_t bit = 0; bit < 64; bit += sizeof(Vector))
	{
		Vector bytes = {0};

#pragma GCC unroll 4
		for (size_t word = 0; word < CHUNK_WORDS; word++)
		{
			Vector weights;

			memcpy(&weights, other->weights + word * 64 + bit, sizeof(Vector));
			bytes += vector_select((chunk->words[word] ^ other->signs.words[word]) >> bit, weights);
		}
		total += vector_add_bytes(bytes);
	}
	return total;
}

static ROUTINE void
weigh_each(const SketchChunk *chunks, size_t count, const WeightedChunk *others, uint16_t *weights)
{
	for (size_t i = 0; i < count; i++)
		weights[i] = (uint16_t) vector_sum(weigh_chunk(chunks + i, others + i));
}

/* As in match_adjacent(), four sums share a word. */
static ROUTINE void
weigh_adjacent(const SketchChunk *chunks, size_t count, const WeightedChunk *one,
			   const void *upcoming, uint16_t *weights)
{
	const WeightedChunk own __attribute__((aligned(sizeof(Vector)))) = *one;
	size_t done = 0;

	for (; done + 4 <= count; done += 4)
	{
		Vector totals = {0};
		uint64_t sums;

		prefetch_four(upcoming, done);
#pragma GCC unroll 4
		for (size_t i = 0; i < 4; i++)
			totals += weigh_chunk(chunks + done + i, &own) << (16 * i);
		sums = vector_sum(totals);
#pragma GCC unroll 4
		for (size_t i = 0; i < 4; i++)
			weights[done + i] = (uint16_t) (sums >> (16 * i));
	}
	for (; done < count; done++)
		weigh_each(chunks + done, 1, &own, weights + done);
}

/* Transpose the 64 by 64 bits in each lane of 64 vectors, by swapping ever smaller corners. */
INLINE_ROUTINE void
transpose_lanes(Vector *rows)
{
	uint64_t mask = UINT32_MAX;

	for (int shift = 32; shift > 0; shift /= 2, mask ^= mask << shift)
	{
		for (int row = 0; row < 64; row = (row + shift + 1) & ~shift)
		{
			Vector swapped = ((rows[row] >> shift) ^ rows[row + shift]) & mask;

			rows[row + shift] ^= swapped;
			rows[row] ^= swapped << shift;
		}
	}
}

/* From the bits of a chunk, turned on their side, write a bitmap for each value of each hash. */
INLINE_ROUTINE Vector *
write_bitmaps(Vector bits[CHUNK_WORDS][64], int hash_bits, Vector *bitmap)
{
	if (hash_bits == 1)
	{
		for (int hash = 0; hash < CHUNK_BITS; hash++)
		{
			*bitmap++ = ~bits[hash / 64][hash % 64];
			*bitmap++ = bits[hash / 64][hash % 64];
		}
		return bitmap;
	}
	for (int hash = 0; hash < 64; hash++)
	{
		Vector b0 = bits[0][hash], b1 = bits[1][hash], b2 = bits[2][hash], b3 = bits[3][hash];
		Vector low[4] = {~b0 & ~b1, b0 & ~b1, ~b0 & b1, b0 & b1};
		Vector high[4] = {~b2 & ~b3, b2 & ~b3, ~b2 & b3, b2 & b3};

#pragma GCC unroll 16
		for (int value = 0; value < 16; value++)
			*bitmap++ = low[value % 4] & high[value / 4];
	}
	return bitmap;
}

static ROUTINE void
tile_build(const ChunkRun *run, const uint32_t *targets, int count, Tile *tile)
{
	Vector *bitmap = tile->bitmaps;

	host_assert(count <= TILE_TARGETS && run->chunks <= TILE_MAX_CHUNKS);
	host_assert((uintptr_t) bitmap % TILE_ALIGNMENT == 0);
	tile->targets = count;
	tile->hash_bits = run->hash_bits;
	tile->hashes = run->chunks * CHUNK_BITS / run->hash_bits;
	for (int first = 0; first < count; first += SLICE_TARGETS)
	{
		for (int chunk = 0; chunk < run->chunks; chunk++)
		{
			Vector bits[CHUNK_WORDS][64];

			memset(bits, 0, sizeof(bits));
			for (int i = 0; i < SLICE_TARGETS && first + i < count; i++)
			{
				const SketchChunk *source = run->base + targets[first + i] * run->stride + chunk;

				for (int word = 0; word < CHUNK_WORDS; word++)
					bits[word][i % 64][i / 64] = source->words[word];
			}
			for (int word = 0; word < CHUNK_WORDS; word++)
				transpose_lanes(bits[word]);
			bitmap = write_bitmaps(bits, run->hash_bits, bitmap);
		}
	}
}

static ROUTINE void
tile_probes(const ChunkRun *run, const uint32_t *probes, size_t count, uint8_t *bytes)
{
	for (size_t i = 0; i < count; i++)
	{
		const SketchChunk *source = run->base + probes[i] * run->stride;

		if (i + PREFETCH_PAIRS < count)
			__builtin_prefetch(run->base + probes[i + PREFETCH_PAIRS] * run->stride);
		for (int chunk = 0; chunk < run->chunks; chunk++)
		{
			for (int word = 0; word < CHUNK_WORDS; word += run->hash_bits, bytes += 64)
			{
				memset(bytes, 0, 64);
				for (int bit = 0; bit < run->hash_bits; bit++)
					spread_bits(source[chunk].words[word + bit], PROBE_SCALE << bit, bytes);
			}
		}
	}
}

/* The bitmap of the targets that share the probe's value of one hash. */
INLINE_ROUTINE Vector
agreeing(const Vector *bitmaps, const uint8_t *probe, size_t hash, size_t values)
{
	const char *of_hash = (const char *) (bitmaps + hash * values);

	return *(const Vector *) (of_hash + probe[hash] * (sizeof(Vector) / PROBE_SCALE));
}

/* Add eight hashes to the three lowest counter bits, and return the carries. */
INLINE_ROUTINE Vector
add_eight(Vector *counter, const Vector *bitmaps, const uint8_t *probe, size_t first, size_t values)
{
	Vector twos[4];
	Vector fours[2];

#pragma GCC unroll 4
	for (size_t i = 0; i < 4; i++)
		twos[i] = vector_add(&counter[0], agreeing(bitmaps, probe, first + 2 * i, values),
							 agreeing(bitmaps, probe, first + 2 * i + 1, values));
	fours[0] = vector_add(&counter[1], twos[0], twos[1]);
	fours[1] = vector_add(&counter[1], twos[2], twos[3]);
	return vector_add(&counter[2], fours[0], fours[1]);
}

/* Add a round of hashes to the six lowest counter bits, and return the carries. */
INLINE_ROUTINE Vector
add_round(Vector *counter, const Vector *bitmaps, const uint8_t *probe, size_t values)
{
	Vector sixteens[4];
	Vector thirty_twos[2];

#pragma GCC unroll 4
	for (size_t i = 0; i < 4; i++)
	{
		Vector eights = add_eight(counter, bitmaps, probe, 16 * i, values);

		sixteens[i] =
			vector_add(&counter[3], eights, add_eight(counter, bitmaps, probe, 16 * i + 8, values));
	}
	thirty_twos[0] = vector_add(&counter[4], sixteens[0], sixteens[1]);
	thirty_twos[1] = vector_add(&counter[4], sixteens[2], sixteens[3]);
	return vector_add(&counter[5], thirty_twos[0], thirty_twos[1]);
}

/* The targets of a slice whose counters overflow, when they begin at start. */
INLINE_ROUTINE Vector
overflowing(const Vector *bitmaps, const uint8_t *probe, int hashes, size_t values,
			const Vector *start, int levels)
{
	Vector low[ROUND_LEVELS] = {start[0], start[1], start[2], start[3], start[4], start[5]};
	Vector high[MAX_LEVELS];
	Vector overflow = {0};

	for (int first = 0; first < hashes; first += ROUND_HASHES)
	{
		Vector carry = add_round(low, bitmaps + first * values, probe + first, values);

		for (int level = ROUND_LEVELS; level < levels; level++)
		{
			Vector bit = first == 0 ? start[level] : high[level];

			high[level] = bit ^ carry;
			carry &= bit;
		}
		overflow |= carry;
	}
	return overflow;
}

/* tile_scan(), for a constant number of values that a hash can take. */
INLINE_ROUTINE size_t
scan_slices(const Tile *tile, const uint8_t *probes, size_t count, int min_matches, TileHit *hits,
			size_t values)
{
	const Vector *bitmaps = tile->bitmaps;
	const int hashes = tile->hashes;
	Vector start[MAX_LEVELS];
	int levels = ROUND_LEVELS;
	size_t found = 0;

	/* Start the counters min_matches short of overflowing, so that no comparison is needed. */
	while ((1 << levels) < hashes)
		levels++;
	for (int level = 0; level < MAX_LEVELS; level++)
		start[level] = (Vector){0} - (uint64_t) ((((1 << levels) - min_matches) >> level) & 1);

	for (int first = 0; first < tile->targets; first += SLICE_TARGETS, bitmaps += hashes * values)
	{
		Vector present = {0};

		for (int word = 0; word < VECTOR_WORDS; word++)
		{
			int left = tile->targets - first - 64 * word;

			if (left > 0)
				present[word] = left >= 64 ? UINT64_MAX : (UINT64_C(1) << left) - 1;
		}
		for (size_t probe = 0; probe < count; probe++)
		{
			Vector passed = present & overflowing(bitmaps, probes + probe * hashes, hashes, values,
												  start, levels);

			if (vector_is_zero(passed))
				continue;
			for (int word = 0; word < VECTOR_WORDS; word++)
			{
				hits[found] = (TileHit){probe, first + 64 * word, passed[word]};
				found += passed[word] != 0;
			}
		}
	}
	return found;
}

static ROUTINE size_t
tile_scan(const Tile *tile, const uint8_t *probes, size_t count, int min_matches, TileHit *hits)
{
	host_assert(min_matches >= 1 && min_matches <= tile->hashes);
	if (tile->hash_bits == 1)
		return scan_slices(tile, probes, count, min_matches, hits, 2);
	return scan_slices(tile, probes, count, min_matches, hits, 16);
}
