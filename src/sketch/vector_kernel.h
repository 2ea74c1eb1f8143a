/*
 * vector_kernel.h
 *		The kernels that are built in.  Their results are the same on every platform.
 */
#ifndef BAYESLSH_SKETCH_VECTOR_KERNEL_H
#define BAYESLSH_SKETCH_VECTOR_KERNEL_H

#include "simd/ops.h"

/* These numbers are stored. */
typedef enum KernelKind
{
	KERNEL_FUNCTION = 1, /* not built in */
	KERNEL_RBF = 2,
	KERNEL_CHI2 = 3,
	KERNEL_INTERSECTION = 4,
	KERNEL_ADDITIVE_CHI2 = 5,
	KERNEL_KIND_END
} KernelKind;

typedef struct VectorKernel
{
	const char *name;
	Term term;			  /* what is summed over the dimensions */
	bool has_gamma;		  /* the kernel is exp(-gamma * sum), and not the sum itself */
	bool takes_negatives; /* without this, no element may be below zero */
} VectorKernel;

/* The built-in kernel with this number, or NULL. */
extern const VectorKernel *vector_kernel(int kind);

/* Its value for two vectors of finite numbers, not normalised.  It is finite and not negative. */
extern double vector_kernel_value(const VectorKernel *kernel, double gamma, const float *a,
								  const float *b, size_t dimensions);

#endif
