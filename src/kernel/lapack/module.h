/*
 * module.h
 *		What the library bayeslsh_lapack offers.
 */
#ifndef BAYESLSH_KERNEL_LAPACK_MODULE_H
#define BAYESLSH_KERNEL_LAPACK_MODULE_H

#include "sketch/basis.h"

/* Working space for LAPACK's dsyevd, of the sizes that its manual gives. */
#define EIGEN_DOUBLES(order) (1 + 6 * (order) + 2 * (order) * (order))
#define EIGEN_INTEGERS(order) (3 + 5 * (order))

/*
 * Replace the symmetric matrix in spectrum->vectors with its eigenvectors, and write its
 * eigenvalues.  Returns LAPACK's status, which is 0 for success.  It never raises an error, but
 * LAPACK ends the process if it is given an order below 1, and may if a number is not finite.
 */
typedef int EigenSolver(Spectrum *spectrum, double *doubles, int *integers);

extern PGDLLEXPORT EigenSolver bayeslsh_lapack_eigen;

#endif
