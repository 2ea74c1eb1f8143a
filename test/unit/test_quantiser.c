/*
 * test_quantiser.c
 *		Bounds from rounded rotations are wrong as seldom as they say, and not much more seldom.
 */
#include <stdio.h>
#include <string.h>

#include "sketch/quantiser.h"
#include "statistics.h"

/* A standard normal variable exceeds this with this chance. */
#define ALLOWED_DEVIATIONS 2.0537
#define LOSS 0.02

#define SEEDS 20
#define PAIRS_PER_SEED 100
#define TRIALS (SEEDS * PAIRS_PER_SEED)

typedef struct Case
{
	size_t dimensions;
	size_t filled; /* the dimensions that are not zero */
	int chunks;
	double cosine;
} Case;

/* For the first chunk and for all: how often the bound was too low, and by how much it was over. */
typedef struct Tally
{
	int wrong[2];
	double excess[2];
} Tally;

/* Two unit vectors at the case's cosine.  With few dimensions filled, the first is an axis. */
static void
draw_pair(const Case *test, double *a, double *b)
{
	size_t start = test_random() % (test->dimensions - test->filled + 1);
	double a_square = 0;
	double b_square = 0;
	double product = 0;

	memset(a, 0, test->dimensions * sizeof(double));
	memset(b, 0, test->dimensions * sizeof(double));
	for (size_t i = start; i < start + test->filled; i++)
	{
		a[i] = test->filled > 2 ? uniform(-1, 1) : i == start;
		b[i] = uniform(-1, 1);
		a_square += a[i] * a[i];
		b_square += b[i] * b[i];
		product += a[i] * b[i];
	}
	for (size_t i = start; i < start + test->filled; i++)
	{
		double across =
			(b[i] - a[i] * product / a_square) / sqrt(b_square - product * product / a_square);

		a[i] /= sqrt(a_square);
		b[i] = test->cosine * a[i] + sqrt(1 - test->cosine * test->cosine) * across;
	}
}

/* Bound one pair, and add it to the tally. */
static void
try_pair(const Case *test, Quantiser *quantiser, double deviations, Tally *tally)
{
	static double a[MAX_DIMENSIONS];
	static double b[MAX_DIMENSIONS];
	SketchChunk code[QUANTISER_MAX_CHUNKS];
	QuantisedQuery *query;
	uint8_t first_fit;
	float bounds[2];
	Fit fit;

	draw_pair(test, a, b);
	quantiser_encode(quantiser, &(Content){test->dimensions, 1, .doubles = a}, code, &first_fit,
					 &fit);
	query = quantised_query(quantiser, &(Content){test->dimensions, 1, .doubles = b}, deviations);
	quantised_first_cosines(query, (FirstChunks){1, code, &first_fit, code}, &bounds[0]);
	bounds[1] = quantised_cosine(query, code, fit);
	for (int look = 0; look < 2; look++)
	{
		tally->wrong[look] += !(bounds[look] + 1e-6 >= test->cosine);
		tally->excess[look] += (bounds[look] - test->cosine) / TRIALS;
	}
	host_free(query);
}

/* Try a case under many seeds, with the centre at the origin. */
static Tally
try_case(const Case *test)
{
	static const float origin[MAX_DIMENSIONS];
	Tally tally = {{0}};

	for (int seed = 0; seed < SEEDS; seed++)
	{
		Quantiser *quantiser = quantiser_create(hadamard_projector(seed, test->dimensions),
												centre_at(origin, test->dimensions), test->chunks);

		for (int pair = 0; pair < PAIRS_PER_SEED; pair++)
			try_pair(test, quantiser, ALLOWED_DEVIATIONS, &tally);
	}
	return tally;
}

/* A vector that is the centre has no direction, but must still get a bound that is a number. */
static void
check_centre(void)
{
	static const float axis[] = {1, 0};
	const Content vector = {2, 1, .reals = axis};
	Quantiser *quantiser = quantiser_create(hadamard_projector(0, 2), centre_at(axis, 2), 8);
	QuantisedQuery *query = quantised_query(quantiser, &vector, ALLOWED_DEVIATIONS);
	SketchChunk code[8];
	uint8_t first_fit;
	float first;
	Fit fit;

	quantiser_encode(quantiser, &vector, code, &first_fit, &fit);
	quantised_first_cosines(query, (FirstChunks){1, code, &first_fit, code}, &first);
	check(isfinite(first) && isfinite(quantised_cosine(query, code, fit)), "the centre itself");
}

/* A query that equals a row finds it for certain, even if no noise is allowed for. */
static void
check_equal(size_t dimensions, int chunks)
{
	static const float origin[MAX_DIMENSIONS];
	const Case test = {dimensions, dimensions, chunks, 1};
	Quantiser *quantiser =
		quantiser_create(hadamard_projector(0, dimensions), centre_at(origin, dimensions), chunks);
	Tally tally = {{0}};

	for (int pair = 0; pair < PAIRS_PER_SEED; pair++)
		try_pair(&test, quantiser, 0, &tally);
	check(tally.wrong[0] + tally.wrong[1] == 0, "%zu dimensions, %d chunks: no equal row is missed",
		  dimensions, chunks);
}

int
main(void)
{
	static const Case cases[] = {
		{384, 384, 8, 0.5},	  {384, 384, 8, 0},		 {384, 384, 8, -0.8},	{384, 384, 8, 0.99},
		{384, 384, 8, 1},	  {384, 384, 8, -1},	 {384, 384, 2, 0.8},	{384, 384, 6, 0.8},
		{384, 384, 32, 0.8},  {384, 384, 32, 0.999}, {3, 3, 8, 0.9},		{1024, 2, 8, 0.9},
		{1024, 2, 8, 0.9999}, {1536, 1536, 8, 0.7},	 {3000, 3000, 12, 0.7},
	};
	Tally usual;

	simd = simd_ops_find("auto");
	for (size_t i = 0; i < lengthof(cases); i++)
	{
		const Case *test = &cases[i];
		Tally tally = try_case(test);

		printf("# wrong %d and %d times, over by %.4f and %.4f\n", tally.wrong[0], tally.wrong[1],
			   tally.excess[0], tally.excess[1]);
		check(fmax(tally.wrong[0], tally.wrong[1]) / TRIALS <= LOSS + noise(LOSS, TRIALS),
			  "%zu of %zu dimensions, %d chunks, cosine %g: the bounds hold", test->filled,
			  test->dimensions, test->chunks, test->cosine);
	}

	/* At a right angle, n independent signs give a cosine to within pi / 2 / sqrt(n). */
	usual = try_case(&cases[1]);
	check(fmin(usual.wrong[0], usual.wrong[1]) / TRIALS >= LOSS - noise(LOSS, TRIALS),
		  "the bounds use the miss probability that they are allowed");
	check(usual.excess[1] < ALLOWED_DEVIATIONS * M_PI / 2 / sqrt(2048) / 2,
		  "a bound is more than twice as tight as one from signs");
	check_centre();
	check_equal(384, 8);
	check_equal(384, 32);
	check_equal(3000, 5);
	return finish();
}
