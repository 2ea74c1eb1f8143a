/*
 * nystrom.c
 *		Placing a value in a kernel's feature space, and hashing it there.
 *
 * The ANyLSH paper shares 1,000 slots among all values, to save random numbers, and so overrates
 * one pair in 1,000.  Ours are hashed from the slot as they are needed, so slots are not scarce.
 */
#include <math.h>

#include "sketch/nystrom.h"

struct EmbeddingHasher
{
	int32_t seed;
	int rank;
	Projector *projector;
};

double
nystrom_embed(const Basis *basis, const double *similarities, Embedding *embedding)
{
	double projection[MAX_LANDMARKS];
	double squares;
	double factor = 1;

	for (int i = 0; i < basis->rank; i++)
		projection[i] = simd->dot_doubles(basis->weights + (size_t) i * basis->landmarks,
										  similarities, basis->landmarks);
	squares = simd->dot_doubles(projection, projection, basis->rank);

	if (basis->method == KERNEL_KLSH && squares > 0)
	{
		factor = 1 / sqrt(squares);
		embedding->residual = 0;
	}
	else
		embedding->residual = (float) sqrt(fmax(0, 1 - squares));
	for (int i = 0; i < basis->rank; i++)
		embedding->coordinates[i] = (float) (projection[i] * factor);
	return squares;
}

EmbeddingHasher *
embedding_hasher(int32_t seed, int rank)
{
	EmbeddingHasher *hasher = host_alloc(sizeof(EmbeddingHasher));

	*hasher = (EmbeddingHasher){seed, rank, hadamard_projector(seed, rank)};
	return hasher;
}

void
embedding_signs(EmbeddingHasher *hasher, const Embedding *embedding, int first_unit, int units,
				uint8_t *out)
{
	Projector *projector = hasher->projector;
	const Point point = {hasher->rank, NULL, embedding->coordinates};
	const float residual = embedding->residual * (float) projector->spread;
	float sums[FAMILY_MAX_UNITS * CHUNK_BITS];
	float components[CHUNK_BITS];

	for (int done = 0; done < units; done += FAMILY_MAX_UNITS)
	{
		int count = units - done < FAMILY_MAX_UNITS ? units - done : FAMILY_MAX_UNITS;

		projector->project(projector, point, first_unit + done, count, sums);
		for (int unit = 0; unit < count && residual > 0; unit++)
		{
			gaussian_components(hasher->seed, (int64_t) embedding->slot, first_unit + done + unit,
								components);
			simd->add_scaled(sums + (size_t) unit * CHUNK_BITS, components, residual, CHUNK_BITS);
		}
		simd->pack_signs(sums, (size_t) count * CHUNK_BITS, out + done * sizeof(SketchChunk));
	}
}
