/*
 * eigen.c
 *		Eigendecomposition by LAPACK, made safe for a backend.
 *
 * The system's LAPACK may be one that starts threads, as OpenBLAS does as soon as it is loaded.  A
 * backend's signal handlers must run in its own thread.  So we ask for no threads, by variables
 * that such libraries read when they start; and in case one starts some all the same, we block
 * every signal while its code runs, since a thread inherits that mask.
 *
 * The server must not know of the library: it has every parallel worker load all that the session
 * has loaded, and would take none of these precautions.
 */
#include "postgres.h"

#include <dlfcn.h>
#include <signal.h>

#include "miscadmin.h"

#include "kernel/eigen.h"
#include "kernel/lapack/module.h"
#include "library.h"

static const char *const thread_variables[] = {"OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS",
											   "MKL_NUM_THREADS", "BLIS_NUM_THREADS"};

#define THREAD_VARIABLES lengthof(thread_variables)

/* Set an environment variable, or remove it if the value is NULL. */
static void
set_variable(const char *name, const char *value)
{
	if ((value ? setenv(name, value, 1) : unsetenv(name)) != 0)
		ereport(ERROR, errcode(ERRCODE_OUT_OF_MEMORY),
				errmsg("could not set environment variable \"%s\": %m", name));
}

/* Load the library that lies beside this one, for good, and return its solver. */
static EigenSolver *
load_solver(void)
{
	char *directory = pstrdup(library_path());
	const char *path;
	void *library;
	void *solver;

	get_parent_directory(directory);
	path = psprintf("%s/bayeslsh_lapack" DLSUFFIX, directory);
	library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
	solver = library ? dlsym(library, "bayeslsh_lapack_eigen") : NULL;
	if (!solver)
	{
		const char *cause = pstrdup(dlerror());

		ereport(ERROR, errcode(ERRCODE_UNDEFINED_FILE),
				errmsg("could not load library \"%s\": %s", path, cause),
				errhint("Training needs that library, and the system's LAPACK."));
	}
	return (EigenSolver *) solver;
}

/* Load the solver if need be, and return what it does. */
static int
solve(Spectrum *spectrum)
{
	static EigenSolver *solver;
	const size_t order = spectrum->order;
	double *doubles = palloc(EIGEN_DOUBLES(order) * sizeof(double));
	int *integers = palloc(EIGEN_INTEGERS(order) * sizeof(int));
	int status;

	if (!solver)
		solver = load_solver();
	status = solver(spectrum, doubles, integers);
	pfree(doubles);
	pfree(integers);
	return status;
}

/* The same, with one thread and no signals. */
static int
solve_alone(Spectrum *spectrum)
{
	const char *saved_values[THREAD_VARIABLES];
	sigset_t saved_signals;
	sigset_t all_signals;
	volatile int status = 0;

	for (size_t i = 0; i < THREAD_VARIABLES; i++)
	{
		const char *value = getenv(thread_variables[i]);

		saved_values[i] = value ? pstrdup(value) : NULL;
	}
	sigfillset(&all_signals);
	sigprocmask(SIG_SETMASK, &all_signals, &saved_signals);
	PG_TRY();
	{
		for (size_t i = 0; i < THREAD_VARIABLES; i++)
			set_variable(thread_variables[i], "1");
		status = solve(spectrum);
	}
	PG_FINALLY();
	{
		sigprocmask(SIG_SETMASK, &saved_signals, NULL);
		for (size_t i = 0; i < THREAD_VARIABLES; i++)
			set_variable(thread_variables[i], saved_values[i]);
	}
	PG_END_TRY();
	return status;
}

Spectrum
eigen_decompose(const double *matrix, int order)
{
	size_t bytes = (size_t) order * order * sizeof(double);
	Spectrum spectrum = {order, palloc(order * sizeof(double)),
						 memcpy(palloc(bytes), matrix, bytes)};
	int status;

	/* LAPACK would end the process. */
	Assert(order >= 1);
	status = solve_alone(&spectrum);
	CHECK_FOR_INTERRUPTS();
	if (status != 0)
		ereport(ERROR, errcode(ERRCODE_EXTERNAL_ROUTINE_EXCEPTION),
				errmsg("could not find the eigenvectors of the kernel's matrix"),
				errdetail("LAPACK's dsyevd returned %d.", status),
				errhint("Train with another seed, or with fewer landmarks."));
	return spectrum;
}
