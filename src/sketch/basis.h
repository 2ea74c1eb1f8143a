/*
 * basis.h
 *		The arithmetic of training a kernel model, around an eigendecomposition done elsewhere.
 */
#ifndef BAYESLSH_SKETCH_BASIS_H
#define BAYESLSH_SKETCH_BASIS_H

#include "sketch/nystrom.h"
#include "sketch/vector_kernel.h"

/* The eigenvalues and eigenvectors of a symmetric matrix. */
typedef struct Spectrum
{
	int order;
	double *values;	 /* ascending */
	double *vectors; /* of length 1, one after another */
} Spectrum;

/*
 * The gamma at which the median pair of these distinct vectors has the kernel 1/e.  Of two middle
 * pairs, the closer counts.  It is 1 if there is no pair.
 */
extern double median_gamma(const VectorKernel *kernel, const float *const *vectors, int count,
						   size_t dimensions);

/* Turn the dot products of some points into those of the same points less their mean. */
extern void centre_matrix(double *matrix, int order);

/* Of a normalised kernel's matrix: is an eigenvalue further below zero than rounding explains? */
extern bool spectrum_is_indefinite(const Spectrum *spectrum);

/*
 * Write the weights of a Basis, which may take order * order numbers, strongest direction first.
 * Returns its rank, which is 0 if every eigenvalue is negligible.
 */
extern int spectrum_weights(const Spectrum *spectrum, double *weights);

#endif
