/*
 * kernel.h
 *		A model's kernel, ready to be evaluated.
 */
#ifndef BAYESLSH_KERNEL_KERNEL_H
#define BAYESLSH_KERNEL_KERNEL_H

#include "types/kernelmodel.h"

/*
 * A value as a kernel reads it.  It holds no pointer and no padding of unknown content, so its
 * bytes may be written to a file or given to a worker, and used again at any MAXALIGNed address.
 * Values with the same bytes are the same to the kernel.
 */
typedef struct KernelValue
{
	uint32 bytes;	   /* of the whole struct; a multiple of 8 */
	uint32 dimensions; /* 0 for a function */
	uint64 hash;	   /* of the content; the same in every database and on every platform */
	double norm;	   /* the root of k(a, a); if 0, the value has similarity 0 with everything */
	char data[FLEXIBLE_ARRAY_MEMBER]; /* floats, or a flattened Datum */
} KernelValue;

typedef struct Kernel Kernel;

/*
 * Prepare a model's kernel, in the current memory context.  The model must last as long.  If it
 * names a function, raise an error unless that exists and the current user may run it here.  A
 * parallel worker opens its own, from a copy of the model's bytes.
 */
extern Kernel *kernel_open(const KernelModel *model);

/* May values of the expected type be read, compared and embedded in parallel mode? */
extern bool kernel_is_parallel_safe(const Kernel *kernel);

/* About how many nanoseconds kernel_similarity() takes.  It depends only on the catalogs. */
extern double kernel_cost(const Kernel *kernel);

/* Say which type kernel_read() will be given.  Raise an error unless the kernel can take it. */
extern void kernel_expect_type(Kernel *kernel, Oid type);

/* The same, but text that the kernel cannot take is read as a literal of the type that it can. */
extern void kernel_expect_type_or_literal(Kernel *kernel, Oid type);

/*
 * Read a Datum that is not NULL, and raise an error unless the kernel can take it.  The result and
 * other memory are left in the current context.
 *
 * This evaluates the kernel, and a function refuses to run in parallel mode unless it is marked
 * for it.  Note that the receiver of a query with a parallel plan runs in that mode.
 */
extern KernelValue *kernel_read(Kernel *kernel, Datum datum);

/*
 * k(a, b) / sqrt(k(a, a) k(b, b)), in [-1, 1]: exactly what SQL's kernel_similarity() returns.  It
 * does not depend on the order of the two, is 1 for equal values unless their norm is 0, and leaves
 * no memory behind.  It checks for interrupts only if the kernel is a function.
 */
extern double kernel_similarity(Kernel *kernel, const KernelValue *a, const KernelValue *b);

/* The same for two Datums.  It spares their hashes, which can cost more than the kernel. */
extern double kernel_datum_similarity(Kernel *kernel, Datum a, Datum b);

/*
 * Embed a value whose norm is above 0; see sketch/nystrom.h.  The caller supplies room for the
 * model's rank of coordinates.  This evaluates the kernel once for each landmark, leaves no memory
 * behind, and checks for interrupts.
 */
extern void kernel_embed(Kernel *kernel, const KernelValue *value, Embedding *embedding);

/* A value as a model stores it among its landmarks. */
typedef struct Landmark
{
	const char *bytes;
	size_t size;
	uint64 hash; /* as in KernelValue */
} Landmark;

/* For training: read a Datum in that form, in the current context.  The kernel is not run. */
extern Landmark kernel_read_landmark(Kernel *kernel, Datum datum);

/* For training: the landmarks' normalised kernel with each other.  It must be symmetric. */
extern double *kernel_matrix(Kernel *kernel);

/* Raise an error that says that the kernel is not positive semi-definite, with this evidence. */
extern void kernel_report_indefinite(const Kernel *kernel, const char *detail);

#endif
