/*
 * module.c
 *		The only code that is linked to LAPACK.
 *
 * It is a library of its own, so that a session that does not train never loads LAPACK.  The server
 * does not know of it: ../eigen.c loads it.
 */
#include "postgres.h"

#include "kernel/lapack/module.h"

/* LAPACK's C header comes only with LAPACKE.  Fortran passes the lengths of strings last. */
extern void dsyevd_(const char *job, const char *triangle, const int *order, double *matrix,
					const int *stride, double *eigenvalues, double *doubles,
					const int *double_count, int *integers, const int *integer_count, int *status,
					size_t job_length, size_t triangle_length);

int
bayeslsh_lapack_eigen(Spectrum *spectrum, double *doubles, int *integers)
{
	const int order = spectrum->order;
	const int double_count = EIGEN_DOUBLES(order);
	const int integer_count = EIGEN_INTEGERS(order);
	int status;

	dsyevd_("V", "L", &order, spectrum->vectors, &order, spectrum->values, doubles, &double_count,
			integers, &integer_count, &status, 1, 1);
	return status;
}
