/*
 * test_nystrom.c
 *		The arithmetic of kernel models, on cases whose answers are known in closed form.
 */
#include <math.h>
#include <string.h>

#include "features/packed.h"
#include "harness.h"
#include "sketch/basis.h"

#define UNITS 64
#define BITS (UNITS * CHUNK_BITS)

static bool
near(double a, double b)
{
	return fabs(a - b) < 1e-6;
}

static void
test_vector_kernels(void)
{
	const float a[] = {1, 0, 3};
	const float b[] = {3, 0, 2};
	const float far[] = {3e38F, 0, 0};

	check(near(vector_kernel_value(vector_kernel(KERNEL_RBF), 0.5, a, b, 3), exp(-2.5)), "rbf");
	check(near(vector_kernel_value(vector_kernel(KERNEL_CHI2), 0.5, a, b, 3), exp(-0.6)), "chi2");
	check(near(vector_kernel_value(vector_kernel(KERNEL_ADDITIVE_CHI2), 0, a, b, 3), 1.5 + 2.4),
		  "additive chi2");
	check(vector_kernel_value(vector_kernel(KERNEL_INTERSECTION), 0, a, b, 3) == 3, "intersection");
	check(vector_kernel_value(vector_kernel(KERNEL_RBF), 1e300, a, far, 3) == 0 &&
			  vector_kernel_value(vector_kernel(KERNEL_RBF), 1e300, far, far, 3) == 1,
		  "the largest distances and gammas do not overflow");
}

static void
test_median(void)
{
	/* The squared distances are 1, 4, 9, 16, 36 and 49. */
	const float line[] = {0, 1, 3, 7};
	const float *const points[] = {line, line + 1, line + 2, line + 3};
	const VectorKernel *rbf = vector_kernel(KERNEL_RBF);

	check(median_gamma(rbf, points, 4, 1) == 1.0 / 9, "the median of six distances is the third");
	check(median_gamma(rbf, points, 3, 1) == 1.0 / 4, "and of three the second");
	check(median_gamma(rbf, points, 1, 1) == 1, "with no distance, gamma is 1");
}

static void
test_centring(void)
{
	const double points[] = {1, 2, 6};
	double matrix[9];
	bool right = true;

	for (int i = 0; i < 9; i++)
		matrix[i] = points[i / 3] * points[i % 3];
	centre_matrix(matrix, 3);
	for (int i = 0; i < 9; i++)
		right &= near(matrix[i], (points[i / 3] - 3) * (points[i % 3] - 3));
	check(right, "centring a matrix centres its points");
}

/* The spectrum of two unit vectors at a cosine that is not negative, in static memory. */
static Spectrum
spectrum_of_two(double cosine)
{
	static double vectors[] = {M_SQRT1_2, -M_SQRT1_2, M_SQRT1_2, M_SQRT1_2};
	static double values[2];

	values[0] = 1 - cosine;
	values[1] = 1 + cosine;
	return (Spectrum){2, values, vectors};
}

static void
test_spectra(void)
{
	double weights[4];
	Spectrum spectrum = spectrum_of_two(1 - 1e-9);

	check(spectrum_weights(&spectrum, weights) == 1 && near(weights[0], 0.5) &&
			  near(weights[1], 0.5),
		  "landmarks that are all but equal give one direction");
	spectrum = spectrum_of_two(1 + 1e-5);
	check(!spectrum_is_indefinite(&spectrum) && spectrum_weights(&spectrum, weights) == 1,
		  "a slightly negative eigenvalue is put down to rounding");
	spectrum = spectrum_of_two(1.01);
	check(spectrum_is_indefinite(&spectrum), "a plainly negative one is not");
}

/* With the landmarks (1, 0, 0) and (0.6, 0.8, 0), embedding is projection onto their plane. */
static void
test_embedding(void)
{
	const Spectrum spectrum = spectrum_of_two(0.6);
	const double points[2][3] = {{2.0 / 7, 3.0 / 7, 6.0 / 7}, {-8.0 / 9, 4.0 / 9, -1.0 / 9}};
	double weights[4];
	Basis basis = {KERNEL_ANYLSH, 2, spectrum_weights(&spectrum, weights), weights};
	double similarities[2][2];
	float y[2][2];
	Embedding embeddings[2] = {{y[0]}, {y[1]}};

	for (int i = 0; i < 2; i++)
	{
		similarities[i][0] = points[i][0];
		similarities[i][1] = 0.6 * points[i][0] + 0.8 * points[i][1];
		nystrom_embed(&basis, similarities[i], &embeddings[i]);
	}
	check(near(y[0][0] * y[1][0] + y[0][1] * y[1][1], -4.0 / 63),
		  "coordinates keep the dot product within the plane");
	check(near(embeddings[0].residual, 6.0 / 7) && near(embeddings[1].residual, 1.0 / 9),
		  "a residual is the distance from it");

	basis.method = KERNEL_KLSH;
	check(near(nystrom_embed(&basis, similarities[0], &embeddings[0]), 13.0 / 49) &&
			  near(hypotf(y[0][0], y[0][1]), 1) && embeddings[0].residual == 0,
		  "KLSH stretches the projection to length 1");
	nystrom_embed(&basis, (double[]){0, 0}, &embeddings[0]);
	check(y[0][0] == 0 && y[0][1] == 0 && embeddings[0].residual == 1, "unless there is none");
}

/* Do two embeddings agree as often as this cosine says, to within four standard errors? */
static bool
agree_as(double cosine, Embedding a, Embedding b)
{
	EmbeddingHasher *hasher = embedding_hasher(5, 2);
	uint8_t bits[2][BITS / 8];
	double expected = acos(cosine) / M_PI;
	double observed;

	embedding_signs(hasher, &a, 0, UNITS, bits[0]);
	embedding_signs(hasher, &b, 0, UNITS, bits[1]);
	observed = (double) packed_mismatches(bits[0], bits[1], BITS / 8, 1) / BITS;
	return fabs(observed - expected) <= 4 * sqrt(expected * (1 - expected) / BITS);
}

static void
test_signs(void)
{
	float a[] = {0.48F, 0.64F};
	float b[] = {0.6F, 0};
	float none[] = {0, 0};
	EmbeddingHasher *hasher = embedding_hasher(5, 2);
	uint8_t whole[12][CHUNK_BITS / 8];
	uint8_t part[9][CHUNK_BITS / 8];

	check(agree_as(0.288, (Embedding){a, 0.6F, 1}, (Embedding){b, 0.8F, 2}),
		  "residuals in different slots add nothing to the cosine");
	check(agree_as(0.768, (Embedding){a, 0.6F, 1}, (Embedding){b, 0.8F, 1}),
		  "in one slot they add their product");
	check(agree_as(0.64, (Embedding){a, 0.6F, 1}, (Embedding){a, 0.6F, 2}), "twins score 1 - r^2");
	check(agree_as(0, (Embedding){none, 1, 1}, (Embedding){none, 1, 2}),
		  "bare residuals are orthogonal");

	embedding_signs(hasher, &(Embedding){a, 0.6F, 1}, 0, 12, whole[0]);
	embedding_signs(hasher, &(Embedding){a, 0.6F, 1}, 3, 9, part[0]);
	check(memcmp(whole[3], part, sizeof(part)) == 0, "the stream can be entered at any unit");
}

int
main(void)
{
	test_vector_kernels();
	test_median();
	test_centring();
	test_spectra();
	test_embedding();
	test_signs();
	return finish();
}
