/*
 * test_families.c
 *		Every hash family, against what the promise assumes of it.
 *
 * A pair of known similarity is hashed under many seeds.  Its hashes must agree as often as
 * collision() says, and runs of them must fall short no more often than independent ones would.
 */
#include <string.h>

#include "sketch/asymmetric.h"
#include "sketch/minhash.h"
#include "sketch/one_permutation.h"
#include "sketch/parity.h"
#include "sketch/simhash.h"
#include "statistics.h"
#include "verify/table.h"

#define SEEDS 64

#define MOST_ELEMENTS 20000
#define MOST_DIMENSIONS 1500
#define LARGEST_NORM 100.0
#define MAX_SAMPLES 12

/*
 * Tails are compared at the cut that independent hashes miss this often, in runs of 1 to 8 units.
 */
#define TAIL 0.02
#define RUN_LENGTHS 4

/* A band is this many bytes of hashes. */
#define BAND_BYTES 2

/* A pair of values, and its overlap by the definition. */
typedef struct Sample
{
	const char *name;
	Content values[2];
	double overlap;
} Sample;

/* What a pair's hashes did. */
typedef struct Tally
{
	int hashes;
	int agreed;
	int runs[RUN_LENGTHS];
	int short_runs[RUN_LENGTHS];
	int bands;
	int agreed_bands;
} Tally;

typedef Family *(*Maker)(const Measure *measure, int32_t seed);

/* Consecutive numbers, which are the hardest on a weak hash. */
static int64_t features[MOST_ELEMENTS];

/* Most of the way to the first axis, about which the crowded pairs lie. */
static const float centre[MOST_DIMENSIONS] = {0.9F, 0.05F};

static Family *
rotation(const Measure *measure, int32_t seed)
{
	return one_permutation_family(measure, seed, DENSIFY_ROTATION);
}

static Family *
improved(const Measure *measure, int32_t seed)
{
	return one_permutation_family(measure, seed, DENSIFY_IMPROVED);
}

static Family *
mh_alsh(const Measure *measure, int32_t seed)
{
	return mh_alsh_family(measure, seed);
}

/* Only the latest of these families can be used, since a projector's cache is large. */
static Family *
srp(const Measure *measure, int32_t seed)
{
	static Projector *projector;

	host_free(projector);
	projector = gaussian_projector(seed);
	return simhash_family(measure, projector);
}

static Family *
superbit(const Measure *measure, int32_t seed)
{
	return simhash_family(measure, hadamard_projector(seed, 1024));
}

static Family *
wide_superbit(const Measure *measure, int32_t seed)
{
	return simhash_family(measure, hadamard_projector(seed, MOST_DIMENSIONS));
}

static Family *
centred(const Measure *measure, int32_t seed)
{
	return centred_family(measure, hadamard_projector(seed, 1024), centre_at(centre, 1024));
}

static Family *
sign_alsh(const Measure *measure, int32_t seed)
{
	return sign_alsh_family(seed, 1024, LARGEST_NORM * LARGEST_NORM);
}

static Family *
l2_alsh(const Measure *measure, int32_t seed)
{
	return l2_alsh_family(seed, 1024, LARGEST_NORM * LARGEST_NORM);
}

/* Two plain sets of these sizes. */
static Sample
sets(const char *name, size_t first, size_t second, size_t shared)
{
	return (Sample){
		name,
		{{first, (double) first, features},
		 {second, (double) second, features + first - shared, .is_second = true}},
		(double) shared,
	};
}

/*
 * Two weighted sets, the second a few features on from the first.  Weights are about 1, but for one
 * shared feature's, and the second set's are then scaled.
 */
static Sample
weighted(const char *name, bool products, size_t count, size_t shift, double dominant, double scale)
{
	Sample sample = sets(name, count, count, count - shift);
	double *weights[2];

	for (int side = 0; side < 2; side++)
	{
		Content *value = &sample.values[side];

		value->weights = weights[side] = host_alloc(count * sizeof(double));
		value->size = 0;
		for (size_t i = 0; i < count; i++)
		{
			double weight = uniform(0.5, 1.5) * (side ? scale : 1) *
							(value->features[i] == (int64_t) shift ? dominant : 1);

			weights[side][i] = weight;
			value->size += products ? weight * weight : weight;
		}
	}
	sample.overlap = 0;
	for (size_t i = shift; i < count; i++)
		sample.overlap += products ? weights[0][i] * weights[1][i - shift]
								   : fmin(weights[0][i], weights[1][i - shift]);
	return sample;
}

/*
 * Two vectors of these norms, at about this cosine.  The first leans to the first axis by the
 * factor dominant.  It is in single precision, and the second in double.
 */
static Sample
vectors(const char *name, size_t count, double cosine, double dominant, double first_norm,
		double second_norm)
{
	float *a = host_alloc(count * sizeof(float));
	double *b = host_alloc(count * sizeof(double));
	Sample sample = {name, {{count, .reals = a}, {count, .doubles = b, .is_second = true}}};
	double a_square = 0;
	double b_square = 0;
	double product = 0;

	for (size_t i = 0; i < count; i++)
	{
		a[i] = (float) (i == 0 ? dominant : uniform(-1, 1));
		b[i] = uniform(-1, 1);
		a_square += (double) a[i] * a[i];
		b_square += b[i] * b[i];
		product += a[i] * b[i];
	}
	for (size_t i = 0; i < count; i++)
	{
		double along = a[i] / sqrt(a_square);
		double across =
			(b[i] - a[i] * product / a_square) / sqrt(b_square - product * product / a_square);

		a[i] = (float) (first_norm * along);
		b[i] = second_norm * (cosine * along + sqrt(1 - cosine * cosine) * across);
		sample.values[0].size += (double) a[i] * a[i];
		sample.values[1].size += b[i] * b[i];
		sample.overlap += a[i] * b[i];
	}
	return sample;
}

/* A value's size, and a vector's distance from the centre once it is scaled to length 1. */
static Scale
scale_of(const Content *value)
{
	double square = 0;

	for (size_t i = 0; i < value->count && !value->features; i++)
		square += pow((value->reals ? value->reals[i] : value->doubles[i]) / sqrt(value->size) -
						  centre[i],
					  2);
	return (Scale){value->size, sqrt(square)};
}

/* A pair's similarity under a family's measure. */
static double
similarity_of(const Family *family, const Sample *sample)
{
	return family->measure->similarity(sample->overlap, sample->values[0].size,
									   sample->values[1].size);
}

/* What a family says of a pair. */
static double
collision_of(const Family *family, const Sample *sample)
{
	return family->collision(family, similarity_of(family, sample), scale_of(&sample->values[0]),
							 scale_of(&sample->values[1]));
}

/* The fewest matches that are not short, in a run of units. */
static int
tail_cut(const Family *family, double collision, int units)
{
	return binomial_cut(units * family_unit_hashes(family),
						family_agreement(family, collision, family_chunk_bits(family)), 1 - TAIL);
}

/* Hash a pair over one run of the most units, and count. */
static void
tally_run(Family *family, const Sample *sample, UnitRun units, const int *cuts, Tally *tally)
{
	uint8_t a[FAMILY_MAX_UNITS * UNIT_MAX_BYTES];
	uint8_t b[FAMILY_MAX_UNITS * UNIT_MAX_BYTES];
	size_t unit_bytes = family_unit_bytes(family);
	int matches[FAMILY_MAX_UNITS + 1] = {0}; /* in the units before each, as chunks hold them */

	family->hash(family, &sample->values[0], units, a);
	family->hash(family, &sample->values[1], units, b);
	for (int unit = 0; unit < units.count; unit++)
	{
		matches[unit + 1] = matches[unit];
		for (size_t i = unit * unit_bytes; i < (unit + 1) * unit_bytes; i++)
		{
			int same_bits = 8 - __builtin_popcount(a[i] ^ b[i]);

			tally->agreed += family->hash_bits == 1 ? same_bits : same_bits == 8;
			matches[unit + 1] += family->hash_bits == 1 ? same_bits : (a[i] ^ b[i]) % 16 == 0;
		}
	}
	tally->hashes += units.count * family_unit_hashes(family);
	for (int length = 0; length < RUN_LENGTHS; length++)
		for (int unit = 0; unit < units.count; unit += 1 << length, tally->runs[length]++)
			tally->short_runs[length] +=
				matches[unit + (1 << length)] - matches[unit] < cuts[length];
	for (size_t i = 0; units.purpose == PURPOSE_BANDS && i < units.count * unit_bytes;
		 i += BAND_BYTES, tally->bands++)
		tally->agreed_bands += memcmp(a + i, b + i, BAND_BYTES) == 0;
}

/* Hash a pair over each purpose's stretch, or over the start of it if hashing is slow. */
static void
tally_seed(Family *family, const Sample *sample, Tally *tally)
{
	double cost =
		family->element_cost * (double) (sample->values[0].count + sample->values[1].count);
	int units = cost > 3000 ? FAMILY_MAX_UNITS : UNITS_PER_PURPOSE / 2;
	int cuts[RUN_LENGTHS];

	for (int length = 0; length < RUN_LENGTHS; length++)
		cuts[length] = tail_cut(family, collision_of(family, sample), 1 << length);
	for (Purpose purpose = 0; purpose < PURPOSE_COUNT; purpose++)
		for (int first = 0; first < units; first += FAMILY_MAX_UNITS)
			tally_run(family, sample, (UnitRun){purpose, first, FAMILY_MAX_UNITS}, cuts, tally);
}

/* Report a pair's tally against the binomial distribution. */
static void
check_tally(const Family *family, const char *label, const Sample *sample, const Tally *tally)
{
	double collision = collision_of(family, sample);
	double expected = family_agreement(family, collision, family->hash_bits);
	double measured = (double) tally->agreed / tally->hashes;
	double band = pow(expected, BAND_BYTES * 8.0 / family->hash_bits);
	double similarity = similarity_of(family, sample);
	double inverse = family->similarity(family, collision, scale_of(&sample->values[0]),
										scale_of(&sample->values[1]));
	double worst_tail = 0;

	/* One-permutation hashing allows for a bin that is empty in a set which is just safe. */
	double understated =
		strcmp(family->name, "rotation") == 0 || strcmp(family->name, "one_permutation") == 0
			? exp(-ONE_PERMUTATION_SAFE_FEATURES / 256.0)
			: 0;
	bool light = (double) tally->agreed_bands / tally->bands >= band - noise(band, tally->bands);

	for (int length = 0; length < RUN_LENGTHS; length++)
	{
		double tail = (double) tally->short_runs[length] / tally->runs[length];

		light &= tail <= TAIL + noise(TAIL, tally->runs[length]);
		worst_tail = fmax(worst_tail, tail);
	}
	check(measured >= expected - noise(expected, tally->hashes) &&
			  measured <= expected + understated + noise(expected, tally->hashes),
		  "%s, %s: hashes agree at %.4f (%.4f)", label, sample->name, expected, measured);
	check(light, "%s, %s: runs and bands do as well as independent hashes (tail %.3f)", label,
		  sample->name, worst_tail);
	check(fabs(inverse - similarity) <= 1e-3 * fabs(similarity) + 1e-5,
		  "%s, %s: similarity() gives back %g (%g)", label, sample->name, similarity, inverse);
}

/* Are units the same however they are asked for? */
static bool
units_are_stable(Family *family, const Content *value)
{
	uint8_t whole[FAMILY_MAX_UNITS * UNIT_MAX_BYTES];
	uint8_t part[FAMILY_MAX_UNITS * UNIT_MAX_BYTES];
	size_t unit_bytes = family_unit_bytes(family);
	bool same = true;

	family->hash(family, value, (UnitRun){PURPOSE_ESTIMATE, 3, FAMILY_MAX_UNITS}, whole);
	for (int skipped = 0; skipped < FAMILY_MAX_UNITS - 1; skipped++)
	{
		family->hash(family, value, (UnitRun){PURPOSE_ESTIMATE, 3 + skipped, 2}, part);
		same &= memcmp(part, whole + skipped * unit_bytes, 2 * unit_bytes) == 0;
	}
	return same;
}

/* A range of sizes within those of the largest vector, and of radii. */
static ScaleRange
random_range(void)
{
	double size = pow(LARGEST_NORM * LARGEST_NORM / 3, uniform(0, 1));
	double radius = uniform(0, 1.5);

	return (ScaleRange){{size, radius}, {size * uniform(1, 3), radius + uniform(0, 0.4)}};
}

/* A scale in a range. */
static Scale
random_scale(ScaleRange range)
{
	return (Scale){uniform(range.low.size, range.high.size),
				   uniform(range.low.radius, range.high.radius)};
}

/* Does the least collision of two ranges bound that of the pairs in them? */
static bool
least_is_least(const Family *family)
{
	bool holds = true;

	for (int trial = 0; trial < 20000; trial++)
	{
		ScaleRange firsts = random_range();
		ScaleRange seconds = random_range();
		Scale first = random_scale(firsts);
		Scale second = random_scale(seconds);
		double most_overlap = family->measure->products ? sqrt(first.size * second.size)
														: fmin(first.size, second.size);
		double share = uniform(0, 1);
		double similarity =
			family->measure->similarity(share * most_overlap, first.size, second.size);

		/* The radii of two directions differ by no more than the distance between them. */
		if (fabs(first.radius - second.radius) <= sqrt(2 - 2 * share))
			holds &= family_least_collision(family, similarity, firsts, seconds) <=
					 family->collision(family, similarity, first, second) + 1e-12;
	}
	return holds;
}

/* One family under one measure, on a list of pairs that ends with a nameless one. */
static void
check_family(const char *label, Maker make, const Measure *measure, const Sample *samples)
{
	Tally tallies[MAX_SAMPLES] = {{0}};
	Family *family = NULL;
	bool stable = true;

	for (int seed = 0; seed < SEEDS; seed++)
	{
		host_free(family);
		family = make(measure, seed);
		for (int i = 0; samples[i].name; i++)
			tally_seed(family, &samples[i], &tallies[i]);
	}
	for (int i = 0; samples[i].name; i++)
	{
		check_tally(family, label, &samples[i], &tallies[i]);
		stable &= units_are_stable(family, &samples[i].values[1]);
	}
	check(stable, "%s: a unit does not depend on the run that it is in", label);
	check(least_is_least(family), "%s: the least collision of ranges is a lower bound", label);
}

/* The bitmaps of two sets never differ in more bits than the bound, and sometimes in that many. */
static void
check_parity(const Measure *measure, int chunks)
{
	Family *family = parity_family(measure, chunks);
	bool holds = true;
	int tight = 0;

	for (int trial = 0; trial < 2000; trial++)
	{
		size_t limit = (size_t) 1 << trial % 12;
		size_t shared = 1 + test_random() % limit;
		Sample sample =
			sets("", shared + test_random() % limit, shared + test_random() % limit, shared);
		ScaleRange ranges[2];
		SketchChunk bitmaps[2][FAMILY_MAX_UNITS];
		int differing = 0;
		double most;

		for (int side = 0; side < 2; side++)
		{
			Content *value = &sample.values[side];

			value->features += trial;
			ranges[side] = (ScaleRange){{value->size / (1 + trial % 5 * uniform(0, 0.2))},
										{value->size * (1 + trial % 5 * uniform(0, 0.2))}};
			family_sketch(family, value, (UnitRun){PURPOSE_VERIFY, 0, chunks}, bitmaps[side]);
		}
		for (int chunk = 0; chunk < chunks; chunk++)
			for (int word = 0; word < CHUNK_WORDS; word++)
				differing += __builtin_popcountll(bitmaps[0][chunk].words[word] ^
												  bitmaps[1][chunk].words[word]);
		most = family_most_mismatches(family, similarity_of(family, &sample), ranges[0], ranges[1]);
		holds &= differing <= most;
		tight += differing > 0 && differing == floor(most);
	}
	check(holds && tight > 50, "parity, %s, %d chunks: the bound holds, and is met (%d times)",
		  measure->name, chunks, tight);
}

/* The families for plain sets. */
static void
check_set_families(void)
{
	const Measure *cosine = measure_on_plain_sets(&cosine_measure);
	const Measure *product = measure_on_plain_sets(&inner_product_measure);
	const Sample small[] = {
		sets("2 features", 2, 2, 1),
		sets("1 inside 2", 1, 2, 1),
		sets("disjoint", 5, 7, 0),
		sets("equal", 8, 8, 8),
		sets("19 of 20", 20, 20, 19),
		sets("uneven", 40, 130, 30),
		{0},
	};
	const Sample large[] = {
		sets("300 features", 300, 300, 250),
		sets("either side of safe", 2040, 2050, 2000),
		sets("100 inside 20,000", 100, 20000, 100),
		{0},
	};

	check_family("independent", minhash_family, &jaccard_measure, small);
	check_family("independent cosine", minhash_family, cosine, small);
	check_family("independent product", minhash_family, product, small);
	check_family("independent containment", minhash_family, &containment_measure, large);
	check_family("rotation", rotation, &jaccard_measure, small);
	check_family("rotation containment", rotation, &containment_measure, large);
	check_family("one_permutation cosine", improved, cosine, small);
	check_family("one_permutation", improved, &jaccard_measure, large);
	check_family("mh_alsh product", mh_alsh, product, small);
	check_family("mh_alsh containment", mh_alsh, &containment_measure, large);
	check_family("srp on plain sets", srp, &cosine_measure, small);
	check_parity(&jaccard_measure, 1);
	check_parity(&containment_measure, 2);
	check_parity(cosine, 3);
	check_parity(product, 8);
}

/* The families for weighted sets. */
static void
check_weighted_families(void)
{
	for (int products = 0; products <= 1; products++)
	{
		const Sample samples[] = {
			weighted("1 feature", products, 1, 0, 1, 0.5),
			weighted("2 features", products, 2, 1, 1, 1),
			weighted("40 features", products, 40, 4, 1, 1),
			weighted("one dominant weight", products, 20, 5, 1000, 1),
			weighted("100 times heavier", products, 5, 0, 1, 100),
			weighted("tiny and huge weights", products, 2, 0, 1e40, 0.9),
			weighted("a tiny weight", products, 1, 0, 1e-40, 0.9),
			sets("no weights", 6, 9, 4),
			{0},
		};

		if (products)
			check_family("srp on weights", srp, &cosine_measure, samples);
		else
		{
			check_family("weighted", weighted_minhash_family, &jaccard_measure, samples);
			check_family("weighted containment", weighted_minhash_family, &containment_measure,
						 samples);
		}
	}
}

/* The families for vectors. */
static void
check_vector_families(void)
{
	const Sample wide[] = {vectors("1,500 dimensions", MOST_DIMENSIONS, 0.9, 1, 1, 1), {0}};
	const Sample samples[] = {
		vectors("1,024 dimensions", 1024, 0.98, 1, 3, 70),
		vectors("784 crowded dimensions", 784, 0.99, 60, 1, LARGEST_NORM),
		vectors("2 dimensions", 2, 0.7, 1, 1, LARGEST_NORM),
		vectors("2 dimensions, close", 2, 0.995, 1, 0.01, LARGEST_NORM),
		vectors("2 crowded dimensions", 2, 0.98, 1e6, LARGEST_NORM, 60),
		vectors("all but on one axis", 3, 1 - 1e-8, 1e6, 1, 1),
		vectors("2 dimensions, negative", 2, -0.6, 1, LARGEST_NORM, 80),
		vectors("3 dimensions, orthogonal", 3, 0, 1, 1, 0.01),
		vectors("nearly opposite", 17, -0.99, 1, 0.01, 90),
		vectors("one dominant dimension", 64, 0.95, 1000, LARGEST_NORM, 0.01),
		{0},
	};

	check_family("srp", srp, &inner_product_measure, samples + 2);
	check_family("superbit", superbit, &cosine_measure, samples);
	check_family("superbit product", wide_superbit, &inner_product_measure, wide);
	check_family("centred", centred, &cosine_measure, samples);
	check_family("centred product", centred, &inner_product_measure, samples);
	check_family("sign_alsh", sign_alsh, &inner_product_measure, samples);
	check_family("l2_alsh", l2_alsh, &inner_product_measure, samples);
}

int
main(void)
{
	simd = simd_ops_find("auto");
	for (int i = 0; i < MOST_ELEMENTS; i++)
		features[i] = i;
	check_set_families();
	check_weighted_families();
	check_vector_families();
	return finish();
}
