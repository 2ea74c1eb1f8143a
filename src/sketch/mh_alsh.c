/*
 * mh_alsh.c
 *		MH-ALSH: second values are padded to a common size, so that MinHash follows the overlap.
 *
 * The thesis pads every set to the size of the largest, which lets one huge set blind the hashes of
 * all.  We pad to the next power of two.
 */
#include <math.h>
#include <string.h>

#include "base/mix.h"
#include "sketch/asymmetric.h"
#include "sketch/minhash.h"

/* Names the stream of features that pad, which no real set can be expected to have. */
#define PADDING_KEY UINT64_C(0x6d682d616c7368)

typedef struct MhAlsh
{
	Family family;
	Family *minhash;
	Scratch features;
} MhAlsh;

/* A second value's scale, once it is padded. */
static Scale
padded(Scale second)
{
	int exponent;
	double fraction = frexp(second.size, &exponent);

	return (Scale){.size = fraction == 0.5 ? second.size : ldexp(1, exponent)};
}

static void
mh_alsh_hash(Family *family, const Content *content, UnitRun units, uint8_t *out)
{
	MhAlsh *self = (MhAlsh *) family;
	Content hashed = *content;

	if (content->is_second)
	{
		int64_t *features;

		hashed.count = (size_t) padded((Scale){.size = (double) content->count}).size;
		features = scratch_of(&self->features, hashed.count * sizeof(int64_t));
		hashed.features = memcpy(features, content->features, content->count * sizeof(int64_t));
		for (size_t i = content->count; i < hashed.count; i++)
			features[i] = (int64_t) random_at(PADDING_KEY, i);
	}
	self->minhash->hash(self->minhash, &hashed, units, out);
}

/* Neither measure's overlap depends on the second size, so the padded one can stand for it. */
static double
mh_alsh_collision(const Family *family, double similarity, Scale first, Scale second)
{
	return minhash_collision(family, similarity, first, padded(second));
}

static double
mh_alsh_similarity(const Family *family, double collision, Scale first, Scale second)
{
	return minhash_similarity(family, collision, first, padded(second));
}

Family *
mh_alsh_family(const Measure *measure, int32_t seed)
{
	MhAlsh *self = host_alloc(sizeof(MhAlsh));

	self->features = scratch_create();
	self->minhash = minhash_family(measure, seed);
	self->family = *self->minhash;
	self->family.name = "mh_alsh";
	self->family.asymmetric = true;
	self->family.element_cost *= 1.5;
	self->family.hash = mh_alsh_hash;
	self->family.collision = mh_alsh_collision;
	self->family.similarity = mh_alsh_similarity;
	return &self->family;
}
