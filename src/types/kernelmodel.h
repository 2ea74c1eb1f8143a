/*
 * kernelmodel.h
 *		The kernelmodel type: a kernel, its landmarks, and a basis of their span.
 *
 * doc/formats.md specifies its bytes.  A model is plain data, which anyone may have written: input
 * checks its form, and kernel/kernel.h checks the function that it names, whenever it is used.
 */
#ifndef BAYESLSH_TYPES_KERNELMODEL_H
#define BAYESLSH_TYPES_KERNELMODEL_H

#include "fmgr.h"
#include "lib/stringinfo.h"

#include "sketch/nystrom.h"
#include "sketch/vector_kernel.h"
#include "types/refusal.h"

#define KERNELMODEL_VERSION 1

/* The most bytes that a model's landmarks take together. */
#define MAX_LANDMARK_BYTES (128 * 1024 * 1024)

/*
 * The weights are followed by the landmarks.  For a built-in kernel these are vectors of floats.
 * Otherwise they are strings in UTF-8, each ending in a zero byte: the function's signature, and
 * then the text form of each landmark.
 */
typedef struct KernelModel
{
	int32 vl_len_; /* varlena header; do not touch directly */
	uint8 version;
	uint8 method; /* a KernelMethod */
	uint8 kind;	  /* a KernelKind */
	uint8 flags;  /* none is defined */
	uint16 landmarks;
	uint16 rank;
	uint32 dimensions; /* 0 for a function */
	int32 seed;
	uint32 landmark_bytes;
	double gamma;		/* 0 if the kernel has none */
	uint64 fingerprint; /* a hash of all the rest; never 0 */
	double weights[FLEXIBLE_ARRAY_MEMBER];
} KernelModel;

#define PG_GETARG_KERNELMODEL(n) DatumGetKernelModel(PG_GETARG_DATUM(n))

/* Detoast a model, and refuse a format that we do not know.  Its VARSIZE() bytes can be copied. */
extern KernelModel *DatumGetKernelModel(Datum datum);

/* The name of a method or of a kind, or NULL if none has this number. */
extern const char *kernel_method_name(int method);
extern const char *kernel_kind_name(int kind);

/* What train_kernel() was given as the kernel: a name, or a qualified signature. */
extern const char *kernelmodel_kernel_name(const KernelModel *model);

static inline char *
kernelmodel_landmarks(const KernelModel *model)
{
	return (char *) (model->weights + (size_t) model->rank * model->landmarks);
}

static inline Basis
kernelmodel_basis(const KernelModel *model)
{
	return (Basis){model->method, model->landmarks, model->rank, model->weights};
}

/* Allocate a model with this header, for the caller to fill in and then seal. */
extern KernelModel *kernelmodel_allocate(const KernelModel *header);

/* Version, method, kind, flags, landmarks, rank, dimensions, seed, landmark bytes and gamma. */
#define KERNELMODEL_BINARY_HEADER 28

/* Append the binary form, which is the same on every platform. */
extern void kernelmodel_append_binary(StringInfo output, const KernelModel *model);

/* The bytes of the weights and the landmarks. */
extern size_t kernelmodel_body_size(const KernelModel *model);

/* Turn the numbers in a body from this machine's byte order to the network's, or back. */
extern void kernelmodel_swap_body(const KernelModel *model, char *body);

/* Likewise for some floats, at any address. */
extern void swap_floats(char *floats, size_t count);

/* Refuse a format that we cannot read. */
extern void kernelmodel_check_format(int64 version, int flags, Refusal refusal);

/* Set the fingerprint. */
extern void kernelmodel_seal(KernelModel *model);

#endif
