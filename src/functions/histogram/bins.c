/*
 * bins.c
 *		The thresholds of a histogram, and the pairs that were counted between them.
 */
#include "postgres.h"

#include <math.h>

#include "functions/histogram/bins.h"

/* The most steps from 0 to the top. */
#define MAX_STEPS 20

/* Vectors that were normalised in single precision miss their length by less than this. */
#define TOP_SLACK 1e-4

/* The number that a user who typed it would get, which a product of two floats may not be. */
static double
decimal(int digits, int exponent)
{
	return strtod(psprintf("%de%d", digits, exponent), NULL);
}

static void
add_bin(Bins *bins, double threshold)
{
	Assert(bins->count < MAX_BINS);
	Assert(bins->count == 0 || threshold >= bins->bins[bins->count - 1].threshold);
	bins->bins[bins->count++] = (Bin){.threshold = threshold, .example_similarity = INFINITY};
}

void
bins_of_fractions(Bins *bins, bool fine_top)
{
	for (int percent = 10; percent <= 100; percent++)
		if (percent % 5 == 0 || (fine_top && percent >= 98))
			add_bin(bins, decimal(percent, -2));
}

void
bins_up_to(Bins *bins, double top, bool whole_numbers)
{
	int exponent = (int) floor(log10(top / MAX_STEPS)) - 1;
	int step = 1;

	top *= 1 + TOP_SLACK;
	if (whole_numbers)
		exponent = Max(0, exponent);

	/* Try steps of 1, 2, 5, 10 and so on, until one is wide enough. */
	while (decimal(step * (MAX_STEPS + 1), exponent) <= top)
	{
		exponent += step == 5;
		step = step == 1 ? 2 : step == 2 ? 5 : 1;
	}
	for (int i = 1; decimal(step * i, exponent) <= top; i++)
		add_bin(bins, decimal(step * i, exponent));
}

Bin *
bins_see(Bins *bins, Pair pair, double similarity)
{
	Bin *bin = NULL;

	bins->highest = Max(bins->highest, similarity);
	for (int i = 0; i < bins->count && bins->bins[i].threshold <= similarity; i++)
		bin = &bins->bins[i];
	if (bin && similarity < bin->example_similarity)
	{
		bin->example = pair;
		bin->example_similarity = similarity;
	}
	return bin;
}

double
bins_duplicates_from(const Bins *bins, int first)
{
	double pairs = 0;

	for (int i = bins->count - 1; i >= first; i--)
		pairs += bins->bins[i].duplicates;
	return pairs;
}

double
bins_others_from(const Bins *bins, int first)
{
	double pairs = 0;

	for (int i = bins->count - 1; i >= first; i--)
		pairs += bins->bins[i].others;
	return pairs;
}
