/*
 * keys.c
 *		Band keys that users store.
 */
#include <math.h>

#include "base/mix.h"
#include "sketch/keys.h"

/* Unrelated sets are taken to have this Jaccard similarity, and unrelated vectors a cosine of 0. */
#define BACKGROUND_JACCARD 0.125

/* A key costs as much as having it in common with one unrelated row in this many. */
#define ROWS_PER_KEY 0x1p18

/* The share of the agreement that is given away, so that rounding never breaks the promise. */
#define SLACK 0x1p-20

/* The cosine of an angle from 0 to pi / 2, in plain arithmetic. */
static double
portable_cos(double angle)
{
	double series = 1;

	for (int power = 20; power > 0; power -= 2)
		series = 1 - series * (angle * angle) / (power * (power - 1));
	return series;
}

KeyGoal
keys_minhash_goal(double threshold, double recall, double chance, int hashes)
{
	return (KeyGoal){
		.recall = recall,
		.agreement = threshold + (1 - threshold) * chance,
		.background = BACKGROUND_JACCARD + (1 - BACKGROUND_JACCARD) * chance,
		.hashes = hashes,
	};
}

KeyGoal
keys_simhash_goal(double threshold, double recall, int hashes)
{
	KeyGoal goal = {.recall = recall, .agreement = 0.5, .background = 0.5, .hashes = hashes};

	/* This finds 1 - acos(threshold) / pi from below, a bit at a time. */
	for (int bit = 2; bit <= 32; bit++)
	{
		double higher = goal.agreement + 1 / (double) (UINT64_C(1) << bit);

		if (portable_cos(M_PI * (1 - higher)) <= threshold)
			goal.agreement = higher;
	}
	return goal;
}

/* The fewest bands that reach the recall, if each finds a pair with this chance; or 0. */
static int
fewest_bands(double chance, double recall)
{
	double missed = 1;

	for (int bands = 1; bands <= KEYS_MAX_BANDS; bands++)
	{
		missed *= 1 - chance;
		if (1 - missed >= recall)
			return bands;
	}
	return 0;
}

KeyShape
keys_shape(KeyGoal goal)
{
	KeyShape best = {0};
	double least_cost = INFINITY;
	double related = 1;
	double unrelated = 1;

	for (int width = 1; width <= KEYS_MAX_WIDTH; width++)
	{
		int bands;
		double cost;

		related *= goal.agreement * (1 - SLACK);
		unrelated *= goal.background;
		bands = fewest_bands(related, goal.recall);
		if (bands == 0 || bands * width > goal.hashes)
			break;
		cost = bands * (1 + ROWS_PER_KEY * unrelated);
		if (cost < least_cost)
		{
			least_cost = cost;
			best = (KeyShape){bands, width};
		}
	}
	return best;
}

void
keys_fill(KeyShape shape, int32_t seed, const uint32_t *hashes, int64_t *keys)
{
	uint64_t stream = random_at((uint32_t) seed, 16);

	for (int band = 0; band < shape.bands; band++)
	{
		uint64_t key = random_at(stream, band);

		for (int i = 0; i < shape.width; i++)
			key = mix64(key + *hashes++);
		keys[band] = (int64_t) key;
	}
}
