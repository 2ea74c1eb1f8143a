/*
 * vector_kernel.c
 *		The kernels that are built in.
 */
#include "sketch/vector_kernel.h"
#include "base/logarithm.h"

/* portable_exp() goes no lower. */
#define LEAST_EXPONENT (-700)

static const VectorKernel vector_kernels[KERNEL_KIND_END] = {
	[KERNEL_RBF] = {"rbf", TERM_SQUARED_DIFFERENCE, .has_gamma = true, .takes_negatives = true},
	[KERNEL_CHI2] = {"chi2", TERM_CHI_SQUARED, .has_gamma = true},
	[KERNEL_INTERSECTION] = {"intersection", TERM_MINIMUM},
	[KERNEL_ADDITIVE_CHI2] = {"additive_chi2", TERM_HARMONIC_MEAN},
};

const VectorKernel *
vector_kernel(int kind)
{
	return kind > KERNEL_FUNCTION && kind < KERNEL_KIND_END ? &vector_kernels[kind] : NULL;
}

double
vector_kernel_value(const VectorKernel *kernel, double gamma, const float *a, const float *b,
					size_t dimensions)
{
	double sum = simd->sum_terms(kernel->term, a, b, dimensions);

	if (!kernel->has_gamma)
		return sum;
	return -gamma * sum < LEAST_EXPONENT ? 0 : portable_exp(-gamma * sum);
}
