/*
 * one_permutation.c
 *		One-permutation hashing, with both of the thesis's densifications.
 */
#include <math.h>
#include <string.h>

#include "base/mix.h"
#include "sketch/minhash.h"
#include "sketch/one_permutation.h"

/* A family's permutation serves this many units. */
#define PERMUTATION_UNITS 4
#define PERMUTATION_BINS (PERMUTATION_UNITS * MINHASH_LANES)

/* The thesis's C: added for each bin that a value is moved by.  Odd, so that sums differ. */
#define BORROW_OFFSET 0x9e3779b9U

typedef struct OnePermutation
{
	Family family;
	Family *independent;
	uint64_t key;
	Densification densification;
} OnePermutation;

/* Find the minimum of each bin. */
static void
fill_bins(const Content *content, uint64_t key, int bins, uint32_t *minima)
{
	memset(minima, 0xff, bins * sizeof(uint32_t));
	for (size_t i = 0; i < content->count; i++)
	{
		uint64_t hash = mix64((uint64_t) content->features[i] * MIX_GOLDEN + key);
		uint32_t *minimum = &minima[((hash >> 32) * bins) >> 32];
		uint32_t value = (uint32_t) hash >> 1;

		if (i % 65536 == 0)
			host_check_interrupts();
		*minimum = value < *minimum ? value : *minimum;
	}
}

/* Fill the empty bins between two that are not.  Positions count on around the circle. */
static void
fill_gap(uint32_t *minima, int bins, int left, int right, uint64_t key, Densification densification)
{
	/* Under the same key, the direction of bin i would be the top bit of feature i + 1's hash. */
	uint64_t direction_key = mix64(~key);

	for (int position = left + 1; position < right; position++)
	{
		int bin = position % bins;

		if (densification == DENSIFY_ROTATION || random_at(direction_key, bin) >> 63)
			minima[bin] = minima[right % bins] + (right - position) * BORROW_OFFSET;
		else
			minima[bin] = minima[left % bins] + (position - left) * BORROW_OFFSET;
	}
}

/* Fill every empty bin, unless all are. */
static void
densify(uint32_t *minima, int bins, uint64_t key, Densification densification)
{
	int first = 0;

	while (first < bins && minima[first] == MINHASH_EMPTY)
		first++;
	for (int left = first, right = first + 1; first < bins && right <= first + bins; right++)
	{
		if (minima[right % bins] == MINHASH_EMPTY)
			continue;
		fill_gap(minima, bins, left, right, key, densification);
		left = right;
	}
}

void
one_permutation_minima(const int64_t *features, size_t count, int32_t seed, int hashes,
					   Densification densification, uint32_t *minima)
{
	Content content = {.count = count, .features = features};
	uint64_t key = random_at((uint32_t) seed, 5);

	fill_bins(&content, key, hashes, minima);
	densify(minima, hashes, key, densification);
}

/*
 * The filled bins lend to runs of empty ones whose lengths are about geometric.  That adds at most
 * (share of empty bins) / (filled bins) to the 1 / hashes that scales the estimate's variance.  The
 * tails of so lumpy a sum are heavier than a binomial's, which doubling the addition allows for.
 */
int
one_permutation_worth(int hashes, double features)
{
	double empty = exp(-features / hashes);

	return (int) fmax(1, 1 / (1.0 / hashes + 2 * empty / (hashes * (1 - empty))));
}

/* The hashes of one permutation's units. */
static void
hash_permutation(OnePermutation *self, const Content *content, UnitRun units, uint8_t *out)
{
	uint64_t key = random_at(self->key, unit_position(units));
	uint32_t minima[PERMUTATION_BINS];

	fill_bins(content, key, PERMUTATION_BINS, minima);
	if (content->count >= ONE_PERMUTATION_SAFE_FEATURES)
		densify(minima, PERMUTATION_BINS, key, self->densification);
	else
		self->independent->hash(self->independent, content, units, out);
	for (int bin = 0; bin < PERMUTATION_BINS; bin++)
		if (minima[bin] != MINHASH_EMPTY)
			out[bin] = minhash_remix(minima[bin], bin * BORROW_OFFSET) >> 24;
}

static void
one_permutation_hash(Family *family, const Content *content, UnitRun units, uint8_t *out)
{
	OnePermutation *self = (OnePermutation *) family;
	uint8_t bytes[PERMUTATION_UNITS][MINHASH_LANES];

	/*
	 * Bins draw features without replacement.  That narrows a count of matches, which is all the
	 * better for a test, but it makes a whole band agree less often than promised.
	 */
	if (units.purpose == PURPOSE_BANDS)
	{
		self->independent->hash(self->independent, content, units, out);
		return;
	}
	for (int unit = units.first; unit < units.first + units.count; unit++, out += MINHASH_LANES)
	{
		int within = unit % PERMUTATION_UNITS;

		if (unit == units.first || within == 0)
			hash_permutation(self, content,
							 (UnitRun){units.purpose, unit - within, PERMUTATION_UNITS}, bytes[0]);
		memcpy(out, bytes[within], MINHASH_LANES);
	}
}

/* A safe set and one that is not fill a bin that both leave empty differently.  That is rare. */
static double
one_permutation_collision(const Family *family, double similarity, Scale first, Scale second)
{
	return minhash_collision(family, similarity, first, second) *
		   -expm1(-(double) ONE_PERMUTATION_SAFE_FEATURES / PERMUTATION_BINS);
}

Family *
one_permutation_family(const Measure *measure, int32_t seed, Densification densification)
{
	OnePermutation *self = host_alloc(sizeof(OnePermutation));

	self->independent = minhash_family(measure, seed);
	self->key = random_at((uint32_t) seed, 5);
	self->densification = densification;
	self->family = *self->independent;
	self->family.name = densification == DENSIFY_ROTATION ? "rotation" : "one_permutation";
	self->family.units_at_once = PERMUTATION_UNITS;
	self->family.element_cost = 2;
	self->family.hash = one_permutation_hash;
	self->family.collision = one_permutation_collision;
	return &self->family;
}
