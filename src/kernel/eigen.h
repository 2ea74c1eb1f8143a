/*
 * eigen.h
 *		Eigendecomposition by LAPACK, made safe for a backend.
 */
#ifndef BAYESLSH_KERNEL_EIGEN_H
#define BAYESLSH_KERNEL_EIGEN_H

#include "sketch/basis.h"

/*
 * Decompose a symmetric matrix of finite numbers, into the current memory context.  This cannot be
 * cancelled part of the way, which is why MAX_LANDMARKS is as low as it is.
 */
extern Spectrum eigen_decompose(const double *matrix, int order);

#endif
