/*
 * test_minima.c
 *		What stored MinHash sketches are made of: one-permutation minima, the size that minima
 *		imply, and the portable logarithm.
 */
#include "base/logarithm.h"
#include "sketch/minhash.h"
#include "sketch/one_permutation.h"
#include "statistics.h"
#include "verify/table.h"

#define MAX_HASHES 512
#define MAX_FEATURES 2000

#define SEEDS 5000
#define SIZE_SEEDS 200

/* The share of pairs that a cut is meant to miss. */
#define MISS_PROBABILITY 0.002

/* Consecutive numbers, which are the hardest on a weak hash. */
static int64_t features[MAX_FEATURES];

/* How the estimates of one pair's similarity fell, over many seeds. */
typedef struct Spread
{
	double bias;
	double variance;
	double missed; /* under the cut that one_permutation_worth() allows */
} Spread;

/* Estimate the similarity of two sets with this union and overlap, under each seed. */
static Spread
measure_spread(int hashes, int in_union, int shared, Densification densification, int seeds)
{
	int only_first = (in_union - shared) / 2;
	double jaccard = (double) shared / in_union;
	int worth = one_permutation_worth(hashes, in_union);
	int cut = binomial_cut(worth, jaccard, 1 - MISS_PROBABILITY);
	Spread spread = {0};

	for (int seed = 0; seed < seeds; seed++)
	{
		uint32_t a[MAX_HASHES];
		uint32_t b[MAX_HASHES];
		int matches = 0;
		double error;

		one_permutation_minima(features, only_first + shared, seed, hashes, densification, a);
		one_permutation_minima(features + only_first, in_union - only_first, seed, hashes,
							   densification, b);
		for (int i = 0; i < hashes; i++)
			matches += a[i] == b[i];
		error = (double) matches / hashes - jaccard;
		spread.bias += error / seeds;
		spread.variance += error * error / seeds;
		spread.missed += (double) (matches * worth < cut * hashes) / seeds;
	}
	return spread;
}

/* Both densifications, on one pair. */
static void
check_densifications(int hashes, int in_union, int shared)
{
	Spread rotation = measure_spread(hashes, in_union, shared, DENSIFY_ROTATION, SEEDS);
	Spread improved = measure_spread(hashes, in_union, shared, DENSIFY_IMPROVED, SEEDS);

	check(fabs(rotation.bias) <= DEVIATIONS * sqrt(rotation.variance / SEEDS) &&
			  fabs(improved.bias) <= DEVIATIONS * sqrt(improved.variance / SEEDS),
		  "%d bins, %d of %d features: both are unbiased (%.4f, %.4f)", hashes, shared, in_union,
		  rotation.bias, improved.bias);
	check(
		fmax(rotation.missed, improved.missed) <= MISS_PROBABILITY + noise(MISS_PROBABILITY, SEEDS),
		"%d bins, %d of %d features: they are worth %d hashes (missed %.4f, %.4f)", hashes, shared,
		in_union, one_permutation_worth(hashes, in_union), rotation.missed, improved.missed);

	/* They differ only in how they fill empty bins. */
	if (in_union < hashes / 2)
		check(improved.variance < 0.95 * rotation.variance,
			  "%d bins, %d of %d features: the improved one varies less (%.2f times)", hashes,
			  shared, in_union, improved.variance / rotation.variance);
}

/* With few bins, any tie between a bin's direction and a feature's hash shows as a bias. */
static void
check_directions(void)
{
	const int seeds = 100000;
	Spread spread = measure_spread(8, 2, 1, DENSIFY_IMPROVED, seeds);

	check(fabs(spread.bias) <= DEVIATIONS * sqrt(spread.variance / seeds),
		  "bins borrow in directions that owe nothing to the features (bias %.4f)", spread.bias);
}

/* A size is estimated without bias, to a relative variance of 1 / (hashes - 2). */
static void
check_size(size_t count, double weight)
{
	const int hashes = 64;
	double weights[MAX_FEATURES];
	Content content = {.count = count, .features = features, .weights = weights};
	bool weighted = weight > 0;
	double bias = 0;
	double variance = 0;

	for (size_t i = 0; i < count; i++)
		content.size += weights[i] = weighted ? weight * uniform(0.1, 2) : 1;
	for (int seed = 0; seed < SIZE_SEEDS; seed++)
	{
		uint32_t minima[MAX_HASHES];
		double error;

		if (weighted)
			minhash_weighted_minima(&content, seed, hashes, minima);
		else
			minhash_minima(features, count, seed, hashes, minima);
		error = minhash_estimate_size(minima, hashes, weighted) / content.size - 1;
		bias += error / SIZE_SEEDS;
		variance += error * error / SIZE_SEEDS;
	}
	check(fabs(bias) <= DEVIATIONS / sqrt((hashes - 2) * SIZE_SEEDS) &&
			  variance <= 1.5 / (hashes - 2),
		  "%zu %s features: their size %g is estimated (bias %.3f, deviation %.3f)", count,
		  weighted ? "weighted" : "plain", content.size, bias, sqrt(variance));
}

/* The logarithm and its inverse, against libm's. */
static void
check_logarithm(void)
{
	double log_error = fabs(portable_log(0x1p-1074) / log(0x1p-1074) - 1);
	double exp_error = 0;

	for (int i = 0; i < 100000; i++)
	{
		double power = uniform(-700, 700) / (1 << i % 24);
		double x = exp(power);

		log_error = fmax(log_error, fabs(portable_log(x) / log(x) - 1));
		exp_error = fmax(exp_error, fabs(portable_exp(power) / x - 1));
	}
	check(log_error < 1e-11 && portable_log(1) == 0, "portable_log is precise (%.1e)", log_error);
	check(exp_error < 1e-11 && portable_exp(0) == 1, "portable_exp is precise (%.1e)", exp_error);
	check(isfinite(portable_exp(INFINITY)) && portable_exp(1e9) > 1e300 &&
			  portable_exp(-INFINITY) > 0 && portable_exp(-1e9) < 1e-300 &&
			  isfinite(portable_exp(NAN)),
		  "portable_exp stays finite and positive");
}

int
main(void)
{
	/* Bins, features in the union, and features shared. */
	static const int pairs[][3] = {
		{256, 2, 1},	 {256, 3, 2},	  {256, 12, 6},		 {256, 12, 11},	   {256, 30, 29},
		{512, 60, 30},	 {256, 60, 54},	  {256, 100, 99},	 {256, 200, 40},   {256, 200, 180},
		{256, 600, 300}, {256, 600, 588}, {512, 2000, 1000}, {100, 2000, 1800}};
	static const double weights[] = {0, 1e-30, 0.01, 1, 100, 1e30};

	simd = simd_ops_find("auto");
	for (int i = 0; i < MAX_FEATURES; i++)
		features[i] = i;
	for (size_t i = 0; i < lengthof(pairs); i++)
		check_densifications(pairs[i][0], pairs[i][1], pairs[i][2]);
	for (size_t i = 0; i < lengthof(weights); i++)
	{
		check_size(1, weights[i]);
		check_size(2, weights[i]);
		check_size(weights[i] > 0 ? 200 : MAX_FEATURES, weights[i]);
	}
	check_directions();
	check_logarithm();
	return finish();
}
