/*
 * basis.c
 *		The arithmetic of training a kernel model.
 */
#include <math.h>
#include <stdlib.h>

#include "sketch/basis.h"

/* Errors of this size in every entry can move an eigenvalue by as much for each landmark. */
#define ENTRY_ERROR 1e-4

/* A negative eigenvalue shows how large the noise is.  A direction must stand this far above it. */
#define NOISE_MARGIN 10

static int
compare_doubles(const void *a, const void *b)
{
	return (*(const double *) a > *(const double *) b) -
		   (*(const double *) a < *(const double *) b);
}

double
median_gamma(const VectorKernel *kernel, const float *const *vectors, int count, size_t dimensions)
{
	double *distances;
	size_t pairs = 0;
	double median;

	if (count < 2)
		return 1;
	distances = host_alloc((size_t) count * (count - 1) / 2 * sizeof(double));
	for (int i = 0; i < count; i++)
	{
		host_check_interrupts();
		for (int j = 0; j < i; j++)
			distances[pairs++] = simd->sum_terms(kernel->term, vectors[i], vectors[j], dimensions);
	}
	qsort(distances, pairs, sizeof(double), compare_doubles);
	median = distances[(pairs - 1) / 2];
	host_free(distances);
	return 1 / median;
}

void
centre_matrix(double *matrix, int order)
{
	double means[MAX_LANDMARKS];
	double grand_mean = 0;

	for (int i = 0; i < order; i++)
	{
		means[i] = 0;
		for (int j = 0; j < order; j++)
			means[i] += matrix[i * order + j] / order;
		grand_mean += means[i] / order;
	}
	for (int i = 0; i < order; i++)
		for (int j = 0; j < order; j++)
			matrix[i * order + j] += grand_mean - (means[i] + means[j]);
}

bool
spectrum_is_indefinite(const Spectrum *spectrum)
{
	return spectrum->values[0] < -ENTRY_ERROR * spectrum->order;
}

int
spectrum_weights(const Spectrum *spectrum, double *weights)
{
	const int order = spectrum->order;
	const double least = fmax(NYSTROM_MIN_EIGENVALUE, -NOISE_MARGIN * spectrum->values[0]);
	int rank = 0;

	for (int i = order - 1; i >= 0 && spectrum->values[i] > least; i--, rank++)
		for (int j = 0; j < order; j++)
			*weights++ = spectrum->vectors[i * order + j] / sqrt(spectrum->values[i]);
	return rank;
}
