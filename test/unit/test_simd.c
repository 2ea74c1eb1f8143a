/*
 * test_simd.c
 *		Every routine of every set, against a naive loop that states what it must compute.
 *
 * The scalar set is held to the same loops, so the sets also agree with each other.  Where a loop
 * rounds differently, each set must also give the scalar set's bits.  This file is built twice:
 * for the sets that the processor runs, and for all of them on emulated instructions.
 *
 * Buffers end at an inaccessible page, so a routine that runs past one crashes the test.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/mix.h"
#include "harness.h"
#include "simd/variants.h"

#define lengthof(array) (sizeof(array) / sizeof((array)[0]))

#define MAX_BUFFERS 16
#define POOL_SKETCHES 80
#define POOL_STRIDE (TILE_MAX_CHUNKS + 1)
#define PROBES 15

/* Nothing, and each side of every vector width, unrolling factor and prefetch distance. */
static const size_t awkward_counts[] = {0,	1,	2,	3,	4,	5,	7,	8,	9,	11,	 12, 13,
										15, 16, 17, 31, 32, 33, 63, 64, 65, 255, 257};

static const int tile_sizes[] = {1, 2, 63, 64, 65, 255, 256, 257, 449, 511, TILE_TARGETS};

static struct
{
	void *start;
	size_t length;
} buffers[MAX_BUFFERS];
static int buffer_count;

static int pool_matches[POOL_SKETCHES][POOL_SKETCHES];

/* Random bytes, followed by a page that cannot be touched. */
static void *
guarded(size_t size)
{
	size_t page = sysconf(_SC_PAGESIZE);
	size_t usable = (size + page - 1) / page * page;
	uint8_t *start =
		mmap(NULL, usable + page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	if (buffer_count == MAX_BUFFERS || start == MAP_FAILED ||
		mprotect(start + usable, page, PROT_NONE) != 0)
		abort();
	buffers[buffer_count].start = start;
	buffers[buffer_count++].length = usable + page;
	for (size_t i = 0; i < usable / sizeof(uint64_t); i++)
		((uint64_t *) start)[i] = test_random();
	return start + usable - size;
}

/* Release the guarded buffers, down to the first few. */
static void
release_buffers(int kept)
{
	while (buffer_count > kept)
	{
		buffer_count--;
		munmap(buffers[buffer_count].start, buffers[buffer_count].length);
	}
}

/* A guarded list of random numbers below a limit.  It ends with the highest. */
static uint32_t *
random_ids(size_t count, uint32_t limit)
{
	uint32_t *ids = guarded(count * sizeof(uint32_t));

	for (size_t i = 0; i < count; i++)
		ids[i] = i + 1 == count ? limit - 1 : ids[i] % limit;
	return ids;
}

/* One hash of one sketch, read bit by bit as routines.h lays it out. */
static int
hash_at(const ChunkRun *run, uint32_t sketch, int hash)
{
	int per_block = CHUNK_BITS / run->hash_bits;
	const uint64_t *words = run->base[sketch * run->stride + hash / per_block].words;
	int place = hash % per_block;
	int value = 0;

	if (run->hash_bits == 1)
		return (words[place / 64] >> (place % 64)) & 1;
	for (int bit = 0; bit < 4; bit++)
		value |= ((words[bit] >> place) & 1) << bit;
	return value;
}

/* The hashes in one sketch of a run. */
static int
run_hashes(const ChunkRun *run)
{
	return run->chunks * CHUNK_BITS / run->hash_bits;
}

/* Count the hashes that each two sketches of the pool agree on, in pool_matches. */
static void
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
static SketchChunk *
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
static ChunkRun
pool_run(const SketchChunk *pool, int chunks, int hash_bits)
{
	return (ChunkRun){pool + POOL_STRIDE - chunks, POOL_STRIDE, chunks, hash_bits};
}

/* Does minhash_codes() hash each feature, the extreme ones too? */
static bool
codes_are_right(const SimdOps *set, size_t count)
{
	static const int64_t extremes[] = {INT64_MIN, INT64_MAX, 0, -1};
	int64_t *features = guarded(count * sizeof(int64_t));
	uint32_t *codes = guarded(count * sizeof(uint32_t));
	uint64_t key = test_random();
	bool right = true;

	for (size_t i = 0; i < count && i < lengthof(extremes); i++)
		features[i] = extremes[i];
	set->minhash_codes(features, count, key, codes);
	for (size_t i = 0; i < count; i++)
		right &= codes[i] == ((mix64((uint64_t) features[i] * MIX_GOLDEN + key) >> 32) | 1);
	return right;
}

/* Does minhash_lower() take unsigned minima, and keep those that were lower already? */
static bool
minima_are_right(const SimdOps *set, size_t count)
{
	uint32_t *codes = guarded(count * sizeof(uint32_t));
	uint32_t *multipliers = guarded(MINHASH_LANES * sizeof(uint32_t));
	uint32_t *minima = guarded(MINHASH_LANES * sizeof(uint32_t));
	uint32_t expected[MINHASH_LANES];

	for (int lane = 0; lane < MINHASH_LANES; lane++)
	{
		minima[lane] = lane % 3 ? UINT32_MAX : minima[lane] >> (lane % 16);
		expected[lane] = minima[lane];
		for (size_t i = 0; i < count; i++)
			if (codes[i] * multipliers[lane] < expected[lane])
				expected[lane] = codes[i] * multipliers[lane];
	}
	set->minhash_lower(codes, count, multipliers, minima);
	return memcmp(minima, expected, sizeof(expected)) == 0;
}

/* Does minhash_bytes() remix each lane?  The count only varies the size of the minima. */
static bool
bytes_are_right(const SimdOps *set, size_t count)
{
	uint32_t *multipliers = guarded(MINHASH_LANES * sizeof(uint32_t));
	uint32_t *minima = guarded(MINHASH_LANES * sizeof(uint32_t));
	uint8_t *bytes = guarded(MINHASH_LANES);
	bool right = true;

	for (int lane = 0; lane < MINHASH_LANES; lane++)
		minima[lane] /= count + 1;
	set->minhash_bytes(minima, multipliers, bytes);
	for (int lane = 0; lane < MINHASH_LANES; lane++)
		right &= bytes[lane] == minhash_remix(minima[lane], multipliers[lane]) >> 24;
	return right;
}

/* Does pack_chunk() keep the low four bits of each byte?  The count only varies the alignment. */
static bool
block_is_right(const SimdOps *set, size_t count)
{
	uint8_t *bytes = guarded(64 + count);
	SketchChunk *chunk = guarded(sizeof(SketchChunk));
	ChunkRun run = {chunk, 1, 1, 4};
	bool right = true;

	set->pack_chunk(bytes, chunk);
	for (int hash = 0; hash < 64; hash++)
		right &= hash_at(&run, 0, hash) == (bytes[hash] & 15);
	return right;
}

/* Does count_marked() count, and ignore the bytes beside each mark? */
static bool
marked_count_is_right(const SimdOps *set, size_t count)
{
	const uint32_t mark_count = 1000;
	uint8_t *marks = guarded(mark_count + MARKS_PADDING);
	uint32_t *ids = random_ids(count, mark_count);
	size_t expected = 0;

	for (uint32_t i = 0; i < mark_count; i++)
		marks[i] = i == 0 || (marks[i] & 1);
	memset(marks + mark_count, 0xff, MARKS_PADDING);
	for (size_t i = 0; i < count; i++)
		expected += marks[ids[i]];
	return set->count_marked(marks, ids, count) == expected;
}

/* Guarded numbers of both signs and many sizes, so that the order of a sum shows in its bits. */
static float *
random_reals(size_t count)
{
	float *reals = guarded(count * sizeof(float));

	for (size_t i = 0; i < count; i++)
		reals[i] = (float) ldexp(random_fraction(test_random()) - 0.5, (int) (test_random() % 20));
	return reals;
}

/* Ioffe's log of a, in double precision. */
static double
weighted_sample(uint32_t key, double log_weight)
{
	double u[6];
	double step;
	double position;

	for (size_t i = 0; i < 3; i++)
	{
		uint32_t bits = key + i * 0x9e3779b9U;

		bits = minhash_remix(bits, bits >> 16);
		bits ^= bits >> 16;
		u[2 * i] = ((bits >> 16) + 0.5) / 65536;
		u[2 * i + 1] = ((bits & 0xffff) + 0.5) / 65536;
	}
	step = -log(u[0] * u[1]);
	position = log_weight / step + u[4];
	return log(-log(u[2] * u[3])) - step * (floor(position) - u[4] + 1);
}

/* Does weighted_lower() find the least sample, and keep the minima that were lower already? */
static bool
weighted_minima_are_right(const SimdOps *set, size_t count)
{
	uint32_t *codes = guarded(count * sizeof(uint32_t));
	float *log_weights = guarded(count * sizeof(float));
	uint32_t *multipliers = guarded(MINHASH_LANES * sizeof(uint32_t));
	uint32_t *minima = guarded(MINHASH_LANES * sizeof(uint32_t));
	uint32_t scalar[MINHASH_LANES];
	int wrong = 0;

	for (size_t i = 0; i < count; i++)
		log_weights[i] = (float) ((random_fraction(test_random()) - 0.5) * (count % 3 ? 8 : 800));
	for (int lane = 0; lane < MINHASH_LANES; lane++)
		scalar[lane] = minima[lane] = lane % 7 ? UINT32_MAX : 0;
	set->weighted_lower(codes, log_weights, count, multipliers, minima);
	scalar_ops.weighted_lower(codes, log_weights, count, multipliers, scalar);
	for (int lane = 0; lane < MINHASH_LANES; lane++)
	{
		uint32_t bits = minima[lane] >> 31 ? minima[lane] & INT32_MAX : ~minima[lane];
		double least = INFINITY;
		float found;

		memcpy(&found, &bits, sizeof(found));
		for (size_t i = 0; i < count; i++)
			least = fmin(least, weighted_sample(codes[i] * multipliers[lane], log_weights[i]));
		if (lane % 7 == 0 || count == 0)
			wrong += minima[lane] != (lane % 7 ? UINT32_MAX : 0);
		else
			wrong += !(fabs(found - least) < 1e-3);
	}
	return wrong == 0 && memcmp(minima, scalar, sizeof(scalar)) == 0;
}

/* Do both dot products give the scalar set's bits, and the sum to within its rounding? */
static bool
dots_are_right(const SimdOps *set, size_t count)
{
	float *a = random_reals(count);
	float *b = random_reals(count);
	double *wide_a = guarded(count * sizeof(double));
	double *wide_b = guarded(count * sizeof(double));
	double scalar = scalar_ops.dot_reals(a, b, count);
	double sum = 0;
	double magnitude = 0;
	bool right;

	for (size_t i = 0; i < count; i++)
	{
		wide_a[i] = a[i];
		wide_b[i] = b[i];
		sum += wide_a[i] * wide_b[i];
		magnitude += fabs(wide_a[i] * wide_b[i]);
	}
	right = fabs(scalar - sum) <= 1e-14 * magnitude && set->dot_reals(a, b, count) == scalar &&
			set->dot_doubles(wide_a, wide_b, count) == scalar;

	/* These products are not exact, so a fused multiply and add would show. */
	for (size_t i = 0; i < count; i++)
		wide_a[i] /= 3;
	scalar = scalar_ops.dot_doubles(wide_a, wide_b, count);
	return right && fabs(scalar - sum / 3) <= 1e-14 * magnitude &&
		   set->dot_doubles(wide_a, wide_b, count) == scalar;
}

/* Does each sum of terms give the scalar set's bits, and the sum to within its rounding? */
static bool
term_sums_are_right(const SimdOps *set, size_t count)
{
	float *a = random_reals(count);
	float *b = random_reals(count);
	double sums[TERM_HARMONIC_MEAN + 1] = {0};
	bool right = true;

	for (size_t i = 0; i < count; i++)
	{
		double x = a[i] = i % 3 ? fabsf(a[i]) : 0;
		double y = b[i] = i % 5 ? fabsf(b[i]) : 0;

		sums[TERM_SQUARED_DIFFERENCE] += (x - y) * (x - y);
		sums[TERM_CHI_SQUARED] += x + y > 0 ? (x - y) * (x - y) / (x + y) : 0;
		sums[TERM_MINIMUM] += fmin(x, y);
		sums[TERM_HARMONIC_MEAN] += x + y > 0 ? 2 * x * y / (x + y) : 0;
	}
	for (Term term = 0; term < lengthof(sums); term++)
	{
		double scalar = scalar_ops.sum_terms(term, a, b, count);

		right &= fabs(scalar - sums[term]) <= 1e-14 * sums[term] &&
				 set->sum_terms(term, a, b, count) == scalar &&
				 set->sum_terms(term, b, a, count) == scalar;
	}
	return right;
}

/* Does add_scaled() round each product, and then each sum? */
static bool
scaled_sums_are_right(const SimdOps *set, size_t sixteens)
{
	size_t count = 16 * sixteens;
	float *sums = random_reals(count);
	float *values = random_reals(count);
	float *expected = guarded(count * sizeof(float));

	for (size_t i = 0; i < count; i++)
		expected[i] = sums[i] + values[i] * -0.3F;
	set->add_scaled(sums, values, -0.3F, count);
	return memcmp(sums, expected, count * sizeof(float)) == 0;
}

/* Does hadamard() multiply by Sylvester's matrix?  The choice picks a width from 32 to 16,384. */
static bool
transform_is_right(const SimdOps *set, size_t choice)
{
	size_t count = (size_t) 32 << choice % 10;
	size_t size = count * sizeof(float);
	float *input = random_reals(count);
	float *values = memcpy(guarded(size), input, size);
	float *scalar = memcpy(guarded(size), input, size);
	uint32_t *flips = guarded(count / 8);
	bool right = true;

	set->hadamard(values, flips, count);
	scalar_ops.hadamard(scalar, flips, count);
	for (size_t row = 0; row < count; row += 1 + count / 128 * 2)
	{
		double sum = 0;
		double square = 0;

		for (size_t i = 0; i < count; i++)
		{
			bool negated = __builtin_parity(row & i) != ((flips[i / 32] >> (i % 32)) & 1);

			sum += negated ? -input[i] : input[i];
			square += (double) input[i] * input[i];
		}
		right &= fabs(values[row] - sum) <= 1e-5 * sqrt(square);
	}
	return right && memcmp(values, scalar, size) == 0;
}

/* Does pack_signs() set the bits of the positive values alone? */
static bool
signs_are_right(const SimdOps *set, size_t sixteens)
{
	static const float extremes[] = {0.0F, -0.0F, 1e-45F, -1e-45F, INFINITY, -INFINITY, NAN};
	size_t count = 16 * sixteens;
	float *values = random_reals(count);
	uint8_t *bytes = guarded(count / 8);
	bool right = true;

	for (size_t i = 0; i < count; i += 3)
		values[i] = extremes[i % lengthof(extremes)];
	set->pack_signs(values, count, bytes);
	for (size_t i = 0; i < count; i++)
		right &= ((bytes[i / 8] >> (i % 8)) & 1) == (values[i] > 0);
	return right;
}

/* Does add_matches() add to what each pair had? */
static bool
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
static bool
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

/* The weight of the bits on which two chunks differ, bit by bit. */
static int
differing_weight(const SketchChunk *chunk, const WeightedChunk *other)
{
	int weight = 0;

	for (int bit = 0; bit < CHUNK_BITS; bit++)
		if (((chunk->words[bit / 64] ^ other->signs.words[bit / 64]) >> (bit % 64)) & 1)
			weight += other->weights[bit];
	return weight;
}

/* Do both routines for weights add them up right?  Some chunks have the greatest sum there is. */
static bool
weights_are_right(const SimdOps *set, size_t count)
{
	SketchChunk *chunks = guarded(count * sizeof(SketchChunk));
	WeightedChunk *others = guarded((count + 1) * sizeof(WeightedChunk));
	uint16_t *adjacent = guarded(count * sizeof(uint16_t));
	uint16_t *each = guarded(count * sizeof(uint16_t));
	bool right = true;

	for (size_t i = 0; i <= count; i++)
		for (int bit = 0; bit < CHUNK_BITS; bit++)
			others[i].weights[bit] = i % 2 ? MAX_WEIGHT : others[i].weights[bit] % (MAX_WEIGHT + 1);
	for (size_t i = 0; i < count; i += 3)
		for (int word = 0; word < CHUNK_WORDS; word++)
			chunks[i].words[word] = ~others[count].signs.words[word];
	set->weigh_adjacent(chunks, count, &others[count], chunks, adjacent);
	set->weigh_each(chunks, count, others, each);
	for (size_t i = 0; i < count; i++)
		right &= adjacent[i] == differing_weight(&chunks[i], &others[count]) &&
				 each[i] == differing_weight(&chunks[i], &others[i]);
	return right;
}

/* Does tile_probes() write what its scalar twin writes?  The tile test shows that that is right. */
static bool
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
static bool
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
static bool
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

/* Report one routine over all the awkward counts. */
static void
check_counts(const SimdOps *set, const char *kernel, bool (*is_right)(const SimdOps *, size_t))
{
	int wrong = 0;

	for (size_t i = 0; i < lengthof(awkward_counts); i++)
	{
		if (!is_right(set, awkward_counts[i]))
		{
			printf("# wrong at count %zu\n", awkward_counts[i]);
			wrong++;
		}
		release_buffers(0);
	}
	check(wrong == 0, "%s: %s", set->name, kernel);
}

/* Report the routines that compare sketches, for runs of every length. */
static void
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
		check(matches_right, "%s: add_matches and match_one, %d blocks of %d-bit hashes", set->name,
			  chunks, hash_bits);
		check(probes_right, "%s: tile_probes, %d blocks of %d-bit hashes", set->name, chunks,
			  hash_bits);
		check(scans_right, "%s: tile_build and tile_scan, %d blocks of %d-bit hashes", set->name,
			  chunks, hash_bits);
	}
	release_buffers(0);
}

int
main(void)
{
	/* From the slowest to the fastest. */
#if defined(__aarch64__) && !defined(BAYESLSH_EMULATE_SIMD)
	static const char *const names[] = {"scalar", "neon"};
#else
	static const char *const names[] = {"scalar", "avx2", "avx512"};
#endif
	const SimdOps *fastest = NULL;

	for (size_t i = 0; i < lengthof(names); i++)
	{
		const SimdOps *set = simd_ops_find(names[i]);

		if (set == NULL)
		{
#if defined(BAYESLSH_EMULATE_SIMD) || defined(__aarch64__)
			check(false, "%s is built in", names[i]);
#else
			printf("# this processor lacks %s, which the emulated build tests\n", names[i]);
#endif
			continue;
		}
		fastest = set;
		check(strcmp(set->name, names[i]) == 0, "%s is found by its name", names[i]);
		check_counts(set, "minhash_codes", codes_are_right);
		check_counts(set, "minhash_lower", minima_are_right);
		check_counts(set, "minhash_bytes", bytes_are_right);
		check_counts(set, "pack_block", block_is_right);
		check_counts(set, "count_marked", marked_count_is_right);
		check_counts(set, "weighted_lower", weighted_minima_are_right);
		check_counts(set, "dot_reals and dot_doubles", dots_are_right);
		check_counts(set, "sum_terms", term_sums_are_right);
		check_counts(set, "add_scaled", scaled_sums_are_right);
		check_counts(set, "hadamard", transform_is_right);
		check_counts(set, "pack_signs", signs_are_right);
		check_counts(set, "weigh_adjacent and weigh_each", weights_are_right);
		check_comparisons(set, 1);
		check_comparisons(set, 4);
	}
	check(fastest != NULL && simd_ops_find("auto") == fastest, "auto is the fastest set that runs");
	check(simd_ops_find("abacus") == NULL, "an unknown name finds no set");
	return finish();
}
