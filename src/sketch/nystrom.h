/*
 * nystrom.h
 *		Placing a value in a kernel's feature space, and hashing it there.
 *
 * A normalised kernel is the dot product of unit vectors that we cannot see.  But a value's kernel
 * with each of some landmarks fixes its projection onto their span (Nystrom's method), and the
 * length of what the projection leaves out.
 */
#ifndef BAYESLSH_SKETCH_NYSTROM_H
#define BAYESLSH_SKETCH_NYSTROM_H

#include "sketch/projector.h"

#define MAX_LANDMARKS 1024

/* Directions with a smaller eigenvalue are left out, so no weight exceeds NYSTROM_MAX_WEIGHT. */
#define NYSTROM_MIN_EIGENVALUE 1e-6
#define NYSTROM_MAX_WEIGHT 1001.0

/* These numbers are stored. */
typedef enum KernelMethod
{
	KERNEL_ANYLSH = 1,
	KERNEL_KLSH = 2
} KernelMethod;

/* Orthonormal directions in the feature space, each a weighted sum of the landmarks. */
typedef struct Basis
{
	KernelMethod method;
	int landmarks;
	int rank;			   /* the number of directions: 1 to landmarks */
	const double *weights; /* by direction, then by landmark */
} Basis;

/*
 * A unit vector: its coordinates in a basis, and a residual along an axis of its own, the slot.
 * Slots are 64-bit hashes, so two values share one only if they are equal.
 *
 * Under ANyLSH the coordinates are the value's projection.  For any two values, the kernel then
 * differs from the dot product of their coordinates by at most the product of their residuals,
 * plus rounding of about 10^-6.
 *
 * Under KLSH the coordinates are stretched to length 1 and the residual is 0, so there is no such
 * bound.  Only if they are all zero is the residual 1.
 */
typedef struct Embedding
{
	float *coordinates; /* the caller's, with room for the basis's rank */
	float residual;
	uint64_t slot;
} Embedding;

/*
 * Set the coordinates and the residual of a value, from its normalised kernel with each landmark.
 * Returns the square of the projection's length, which no true kernel lets exceed 1.
 */
extern double nystrom_embed(const Basis *basis, const double *similarities, Embedding *embedding);

typedef struct EmbeddingHasher EmbeddingHasher;

extern EmbeddingHasher *embedding_hasher(int32_t seed, int rank);

/*
 * Write a bit for each direction of some units, as projector_signs() does.  Two embeddings agree on
 * one with probability 1 - angle / pi.  Four units that start at a multiple of four cost little
 * more than one.
 */
extern void embedding_signs(EmbeddingHasher *hasher, const Embedding *embedding, int first_unit,
							int units, uint8_t *out);

#endif
