/*
 * simd_comparisons.h
 *		The part of test_simd.c for the routines that count matching hashes.
 */
#ifndef BAYESLSH_SIMD_COMPARISONS_H
#define BAYESLSH_SIMD_COMPARISONS_H

#include <string.h>

#include "simd/ops.h"
#include "simd_buffers.h"

#define POOL_SKETCHES 80
#define POOL_STRIDE (TILE_MAX_CHUNKS + 1)
#define PROBES 15

static const int tile_sizes[] = {1, 2, 63, 64, 65, 255, 256, 257, 449, 511, TILE_TARGETS};

static int pool_matches[POOL_SKETCHES][POOL_SKETCHES];

/* One hash of one sketch, read bit by bit as ops.h lays it out. */
static inline int
hash_at(const ChunkRun *run, uint32_t sketch, int hash)
{
	int per_chunk = CHUNK_BITS / run->hash_bits;
	const uint64_t *words = run->base[sketch * run->stride + hash / per_chunk].words;
	int place = hash % per_chunk;
	int value = 0;

	if (run->hash_bits == 1)
		return (words[place / 64] >> (place % 64)) & 1;
	for (int bit = 0; bit < 4; bit++)
		value |= ((words[bit] >> place) & 1) << bit;
	return value;
}

/* The hashes in one sketch of a run. */
static inline int
run_hashes(const ChunkRun *run)
{
	return run->chunks * CHUNK_BITS / run->hash_bits;
}

/* Count the hashes that each two sketches of the pool agree on, in pool_matches. */
static inline void
count_pool_matches(const ChunkRun *run)
{
	static uint8_t hashes[POOL_SKETCHES][TILE_MAX_CHUNKS * CHUNK_BITS];
	int count = run_hashes(run);

	for (int a = 0; a < POOL_SKETCHES; a++)
	{
		for (int hash = 0; hash < count; hash++)
			hashes[a][hash] = hash_at(run, a, hash);
		for (int b = 0; b <= a; b++)
		{
			int matches = 0;

			for (int hash = 0; hash < count; hash++)
				matches += hashes[a][hash] == hashes[b][hash];
			pool_matches[a][b] = pool_matches[b][a] = matches;
		}
	}
}

/* Copies of one sketch with none, few, half or all bits flipped, so that matches range widely. */
static inline SketchChunk *
sketch_pool(void)
{
	SketchChunk *pool = guarded(POOL_SKETCHES * POOL_STRIDE * sizeof(SketchChunk));

	for (int chunk = POOL_STRIDE; chunk < POOL_SKETCHES * POOL_STRIDE; chunk++)
	{
		int kind = chunk / POOL_STRIDE % 8;

		for (int word = 0; word < CHUNK_WORDS; word++)
		{
			uint64_t flips = kind == 0 ? 0 : UINT64_MAX;

			for (int halving = 1; halving < kind; halving++)
				flips &= test_random();
			pool[chunk].words[word] = pool[chunk % POOL_STRIDE].words[word] ^ flips;
		}
	}
	return pool;
}

/* The last chunks of each sketch in the pool, so that the last run touches the guard page. */
static inline ChunkRun
pool_run(const SketchChunk *pool, int chunks, int hash_bits)
{
	return (ChunkRun){pool + POOL_STRIDE - chunks, POOL_STRIDE, chunks, hash_bits};
}

/* Does add_matches() add to what each pair had? */
static inline bool
matches_are_right(const SimdOps *set, const ChunkRun *run, size_t count)
{
	Pair *pairs = (Pair *) random_ids(2 * count, POOL_SKETCHES);
	uint16_t *matches = guarded(count * sizeof(uint16_t));
	bool right = true;

	for (size_t i = 0; i < count; i++)
		matches[i] = i;
	set->add_matches(run, pairs, count, matches);
	for (size_t i = 0; i < count; i++)
		right &= matches[i] == i + pool_matches[pairs[i].probe][pairs[i].target];
	return right;
}

/* Do the routines for one sketch count the same, at a stride and on adjacent sketches? */
static inline bool
one_is_right(const SimdOps *set, const ChunkRun *run, size_t count)
{
	SketchChunk *adjacent = guarded(count * run->chunks * sizeof(SketchChunk));
	const SketchChunk *one = run->base + count % POOL_SKETCHES * run->stride;
	uint16_t *matches = guarded(count * sizeof(uint16_t));
	size_t strided = count < POOL_SKETCHES ? count : POOL_SKETCHES;
	bool right = true;
	uint16_t *mismatches = guarded(run->chunks * sizeof(uint16_t));
	int agreed = run_hashes(run);

	set->chunk_mismatches(run, one, mismatches);
	for (int chunk = 0; chunk < run->chunks; chunk++)
		agreed -= mismatches[chunk];
	right &= agreed == pool_matches[count % POOL_SKETCHES][0];
	set->match_one(run, one, strided, matches);
	for (size_t i = 0; i < strided; i++)
		right &= matches[i] == pool_matches[count % POOL_SKETCHES][i];
	for (size_t i = 0; i < count; i++)
		memcpy(adjacent + i * run->chunks, run->base + i % POOL_SKETCHES * run->stride,
			   run->chunks * sizeof(SketchChunk));
	set->match_one(&(ChunkRun){adjacent, run->chunks, run->chunks, run->hash_bits}, one, count,
				   matches);
	for (size_t i = 0; i < count; i++)
		right &= matches[i] == pool_matches[count % POOL_SKETCHES][i % POOL_SKETCHES];
	return right;
}

/* Does tile_probes() write what its scalar twin writes?  The tile test shows that that is right. */
static inline bool
probes_are_right(const SimdOps *set, const ChunkRun *run, size_t count)
{
	size_t size = count * run_hashes(run);
	uint32_t *probes = random_ids(count, POOL_SKETCHES);
	uint8_t *bytes = guarded(size);
	uint8_t *expected = guarded(size);

	set->tile_probes(run, probes, count, bytes);
	scalar_ops.tile_probes(run, probes, count, expected);
	return memcmp(bytes, expected, size) == 0;
}

/* Do the hits name each pair that reaches the cut once, and no other? */
static inline bool
hits_are_right(const TileHit *hits, size_t count, int matches[PROBES][TILE_TARGETS], int cut)
{
	uint8_t reported[PROBES][TILE_TARGETS] = {{0}};
	bool right = true;

	for (size_t i = 0; i < count; i++)
	{
		if (hits[i].probe >= PROBES || hits[i].first_target > TILE_TARGETS - 64)
			return false;
		for (int bit = 0; bit < 64; bit++)
			reported[hits[i].probe][hits[i].first_target + bit] += (hits[i].mask >> bit) & 1;
	}
	for (int probe = 0; probe < PROBES; probe++)
		for (int target = 0; target < TILE_TARGETS; target++)
			right &= reported[probe][target] == (matches[probe][target] >= cut);
	return right;
}

/* Does a scan of a tile find the right pairs, at the extreme cuts and at cuts that pairs lie on? */
static inline bool
scan_is_right(const SimdOps *set, const ChunkRun *run, int target_count)
{
	int hashes = run_hashes(run);
	uint32_t *targets = random_ids(target_count, POOL_SKETCHES);
	uint32_t *probes = random_ids(PROBES, POOL_SKETCHES);
	uint8_t *bytes = guarded(PROBES * hashes);
	TileHit *hits = guarded(PROBES * TILE_HITS_PER_PROBE * sizeof(TileHit));
	Tile tile = {.bitmaps = guarded(run->chunks * TILE_BYTES_PER_CHUNK)};
	int matches[PROBES][TILE_TARGETS] = {{0}};
	int cuts[6 + 2 * PROBES] = {1, 2, 63, 64, hashes - 1, hashes};
	bool right = true;

	for (int probe = 0; probe < PROBES; probe++)
	{
		for (int target = 0; target < target_count; target++)
			matches[probe][target] = pool_matches[probes[probe]][targets[target]];
		cuts[6 + 2 * probe] = matches[probe][test_random() % target_count];
		cuts[7 + 2 * probe] = cuts[6 + 2 * probe] + 1;
	}
	set->tile_build(run, targets, target_count, &tile);
	set->tile_probes(run, probes, PROBES, bytes);
	for (size_t i = 0; i < lengthof(cuts); i++)
		if (cuts[i] >= 1 && cuts[i] <= hashes)
			right &= hits_are_right(hits, set->tile_scan(&tile, bytes, PROBES, cuts[i], hits),
									matches, cuts[i]);
	return right && set->tile_scan(&tile, bytes, 0, 1, hits) == 0;
}

/* Report the routines that compare sketches, for runs of every length. */
static inline void
check_comparisons(const SimdOps *set, int hash_bits)
{
	const SketchChunk *pool = sketch_pool();

	for (int chunks = 1; chunks <= TILE_MAX_CHUNKS; chunks++)
	{
		ChunkRun run = pool_run(pool, chunks, hash_bits);
		bool matches_right = true;
		bool probes_right = true;
		bool scans_right = true;

		count_pool_matches(&run);
		for (size_t i = 0; i < lengthof(awkward_counts); i++)
		{
			matches_right &= matches_are_right(set, &run, awkward_counts[i]) &&
							 one_is_right(set, &run, awkward_counts[i]);
			probes_right &= probes_are_right(set, &run, awkward_counts[i]);
			release_buffers(1);
		}
		for (size_t i = 0; i < lengthof(tile_sizes); i++)
		{
			scans_right &= scan_is_right(set, &run, tile_sizes[i]);
			release_buffers(1);
		}
		check(matches_right, "%s: add_matches and match_one, %d chunks of %d-bit hashes", set->name,
			  chunks, hash_bits);
		check(probes_right, "%s: tile_probes, %d chunks of %d-bit hashes", set->name, chunks,
			  hash_bits);
		check(scans_right, "%s: tile_build and tile_scan, %d chunks of %d-bit hashes", set->name,
			  chunks, hash_bits);
	}
	release_buffers(0);
}

#endif
