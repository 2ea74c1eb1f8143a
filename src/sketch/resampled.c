/*
 * resampled.c
 *		A family that draws its hashes at random from a stored sketch.
 */
#include <string.h>

#include "base/mix.h"
#include "sketch/minhash.h"
#include "sketch/resampled.h"
#include "sketch/simhash.h"

typedef struct Resampled
{
	Family family;
	uint64_t key;
	double chance;
} Resampled;

static void
resampled_hash(Family *family, const Content *content, UnitRun units, uint8_t *out)
{
	const Resampled *self = (const Resampled *) family;
	size_t first = (size_t) unit_position(units) * family_unit_hashes(family);
	size_t count = (size_t) units.count * family_unit_hashes(family);

	memset(out, 0, units.count * family_unit_bytes(family));
	for (size_t i = 0; i < count; i++)
	{
		uint64_t draw = random_at(self->key, first + i);
		size_t position = ((draw >> 32) * content->count) >> 32;

		/*
		 * A hash is narrowed afresh for each draw, so that agreeing by chance is independent too.
		 */
		if (family->hash_bits == 8)
			out[i] = random_at(draw, ((const uint32_t *) content->hashes)[position]) >> 56;
		else
			out[i / 8] |= ((content->hashes[position / 8] >> (position % 8)) & 1) << (i % 8);
	}
}

static double
resampled_collision(const Family *family, double similarity, Scale first, Scale second)
{
	double jaccard = minhash_collision(family, similarity, first, second);

	return jaccard + (1 - jaccard) * ((const Resampled *) family)->chance;
}

static double
resampled_similarity(const Family *family, double collision, Scale first, Scale second)
{
	double chance = ((const Resampled *) family)->chance;

	return minhash_similarity(family, collision > chance ? (collision - chance) / (1 - chance) : 0,
							  first, second);
}

/* Complete a family that has only what depends on the kind of sketch. */
static Family *
resampled_create(Family family, int32_t seed, double chance)
{
	Resampled *self = host_alloc(sizeof(Resampled));

	*self = (Resampled){family, random_at((uint32_t) seed, 7), chance};
	self->family.name = "stored";
	self->family.hash = resampled_hash;
	return &self->family;
}

Family *
resampled_minhash_family(const Measure *measure, int32_t seed, double chance)
{
	Family family = {
		.measure = measure,
		.hash_bits = 8,
		.random_bits = 8,
		.scale_matters = measure->kind != MEASURE_JACCARD,
		.collision = resampled_collision,
		.similarity = resampled_similarity,
	};

	return resampled_create(family, seed, chance);
}

Family *
resampled_simhash_family(const Measure *measure, int32_t seed)
{
	return resampled_create(simhash_family_base(measure, &(Projector){0}), seed, 0);
}
