/*
 * limits.c
 *		How fast one core of this machine does the barest form of each stage's work.
 *		suites/limits.py builds this for the processor at hand, and reads a name and a rate
 *		per line.
 */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

/* To fit the first-level cache; to match a tile, and a corpus's sketches; and to fit no cache. */
#define SMALL_BYTES ((size_t) 8 << 10)
#define TILE_BYTES ((size_t) 64 << 10)
#define SKETCHES_BYTES ((size_t) 8 << 20)
#define LARGE_BYTES ((size_t) 512 << 20)

#define LINE_BYTES 64
#define LANES 128
#define FETCHES ((size_t) 1 << 20)

/* A rate is the best of this many trials, each at least this long. */
#define TRIALS 5
#define TRIAL_SECONDS 0.1

/* Does some work on a buffer, and returns how many units that was. */
typedef size_t (*Loop)(uint64_t *words, size_t bytes);

/* Results go here, so that the compiler cannot leave the work out. */
static volatile uint64_t sink;

/* Count the bits in which two runs of words differ. */
static size_t
popcounts(uint64_t *words, size_t bytes)
{
	size_t count = bytes / sizeof(uint64_t) / 2;
	uint64_t sums[4] = {0};

	for (size_t i = 0; i < count; i += 4)
		for (size_t j = 0; j < 4; j++)
			sums[j] += __builtin_popcountll(words[i + j] ^ words[count + i + j]);
	sink = sums[0] + sums[1] + sums[2] + sums[3];
	return count;
}

/* Keep the least of some 32-bit products, in each of many lanes. */
static size_t
products(uint64_t *words, size_t bytes)
{
	size_t count = bytes / sizeof(uint64_t);
	uint32_t multipliers[LANES];
	uint32_t minima[LANES];

	for (size_t lane = 0; lane < LANES; lane++)
		minima[lane] = multipliers[lane] = (uint32_t) words[lane];
	for (size_t i = 0; i < count; i++)
		for (size_t lane = 0; lane < LANES; lane++)
		{
			uint32_t product = (uint32_t) words[i] * multipliers[lane];

			minima[lane] = product < minima[lane] ? product : minima[lane];
		}
	for (size_t lane = 0; lane < LANES; lane++)
		sink = minima[lane];
	return count * LANES;
}

/* Look each byte up in a table, one at a time. */
static size_t
lookups(uint64_t *words, size_t bytes)
{
	const volatile uint8_t *table = (const uint8_t *) words;
	const uint8_t *text = (const uint8_t *) words;
	uint64_t sum = 0;

	for (size_t i = 0; i < bytes; i++)
		sum += table[text[i]];
	sink = sum;
	return bytes;
}

/* Read every byte, in order. */
static size_t
reads(uint64_t *words, size_t bytes)
{
	uint64_t sums[LANES / 4] = {0};

	for (size_t i = 0; i < bytes / sizeof(uint64_t); i += LANES / 4)
		for (size_t lane = 0; lane < LANES / 4; lane++)
			sums[lane] ^= words[i + lane];
	for (size_t lane = 0; lane < LANES / 4; lane++)
		sink = sums[lane];
	return bytes;
}

/* The next number of a stream whose high bits are random. */
static uint64_t
next_random(uint64_t state)
{
	return state * UINT64_C(6364136223846793005) + 1;
}

/* Read cache lines at random.  No address depends on a read, so that the reads overlap. */
static size_t
fetches(uint64_t *words, size_t bytes)
{
	uint64_t state = sink;
	uint64_t sum = 0;

	for (size_t i = 0; i < FETCHES; i++)
	{
		state = next_random(state);
		sum +=
			words[((state >> 32) * (bytes / LINE_BYTES) >> 32) * (LINE_BYTES / sizeof(uint64_t))];
	}
	sink = sum;
	return FETCHES;
}

/* The processor time used so far. */
static double
seconds(void)
{
	return (double) clock() / CLOCKS_PER_SEC;
}

/* Print a loop's units per second. */
static void
measure(const char *name, volatile Loop loop, uint64_t *words, size_t bytes)
{
	double best = 0;

	for (int trial = 0; trial < TRIALS; trial++)
	{
		double start = seconds();
		double units = 0;
		double rate;

		/* Reading the clock is slow, so it is done ever less often. */
		for (int calls = 1; seconds() - start < TRIAL_SECONDS; calls *= 2)
			for (int call = 0; call < calls; call++)
				units += (double) loop(words, bytes);
		rate = units / (seconds() - start);
		best = rate > best ? rate : best;
	}
	printf("%s %.0f\n", name, best);
}

int
main(void)
{
	uint64_t *words = aligned_alloc(LINE_BYTES, LARGE_BYTES);
	uint64_t state = 0;

	if (!words)
	{
		perror("limits");
		return EXIT_FAILURE;
	}
	for (size_t i = 0; i < LARGE_BYTES / sizeof(uint64_t); i++)
		words[i] = state = next_random(state);
	measure("popcounts", popcounts, words, SMALL_BYTES);
	measure("products", products, words, SMALL_BYTES);
	measure("lookups", lookups, words, SMALL_BYTES);
	measure("cache", reads, words, TILE_BYTES);
	measure("memory", reads, words, LARGE_BYTES);
	measure("fetches", fetches, words, SKETCHES_BYTES);
	free(words);
	return EXIT_SUCCESS;
}
