/*
 * test_simd.c
 *		Every routine of every set, against a naive loop that states what it must compute.
 *
 * The scalar set is held to the same loops, so the sets also agree with each other.  Where a loop
 * rounds differently, each set must also give the scalar set's bits.  This file is built twice:
 * for the sets that the processor runs, and for all of them on emulated instructions.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/mix.h"
#include "simd/variants.h"
#include "simd_columns.h"
#include "simd_comparisons.h"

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
chunk_is_right(const SimdOps *set, size_t count)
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

/* Report one routine over all the awkward counts. */
static void
check_counts(const SimdOps *set, const char *routine, bool (*is_right)(const SimdOps *, size_t))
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
	check(wrong == 0, "%s: %s", set->name, routine);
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
		check_counts(set, "pack_chunk", chunk_is_right);
		check_counts(set, "count_marked", marked_count_is_right);
		check_counts(set, "weighted_lower", weighted_minima_are_right);
		check_counts(set, "dot_reals and dot_doubles", dots_are_right);
		check_counts(set, "sum_terms", term_sums_are_right);
		check_counts(set, "add_scaled", scaled_sums_are_right);
		check_counts(set, "hadamard", transform_is_right);
		check_counts(set, "pack_signs", signs_are_right);
		check_counts(set, "weigh_adjacent and weigh_each", weights_are_right);
		check_counts(set, "add_columns and count_bytes", column_sums_are_right);
		check_counts(set, "grade_counts", grades_are_right);
		check_comparisons(set, 1);
		check_comparisons(set, 4);
	}
	check(fastest != NULL && simd_ops_find("auto") == fastest, "auto is the fastest set that runs");
	check(simd_ops_find("abacus") == NULL, "an unknown name finds no set");
	return finish();
}
