/*
 * stored.c
 *		The family of sketches that were made earlier.
 */
#include <string.h>

#include "sketch/minhash.h"
#include "sketch/simhash.h"
#include "sketch/stored.h"

static void
stored_hash(Family *family, const Content *content, UnitRun units, uint8_t *out)
{
	size_t length = ((size_t) family->hashes * family->hash_bits + 7) / 8;
	size_t first = units.first * family_unit_bytes(family);
	size_t wanted = units.count * family_unit_bytes(family);

	memset(out, 0, wanted);
	if (first < length)
		memcpy(out, content->hashes + first, length - first < wanted ? length - first : wanted);
}

Family *
stored_minhash_family(const Measure *measure, int hashes, int bits)
{
	Family *family = host_alloc(sizeof(Family));

	*family = (Family){
		.name = "stored",
		.measure = measure,
		.hash_bits = 8,
		.random_bits = bits,
		.hashes = hashes,
		.scale_matters = measure->kind != MEASURE_JACCARD,
		.unit_cost = 40,
		.hash = stored_hash,
		.collision = minhash_collision,
		.similarity = minhash_similarity,
	};
	return family;
}

Family *
stored_simhash_family(const Measure *measure, int bits)
{
	Family *family = host_alloc(sizeof(Family));

	*family = simhash_family_base(measure, &(Projector){.name = "stored", .unit_cost = 40});
	family->hashes = bits;
	family->hash = stored_hash;
	return family;
}

/* An estimate that reaches the threshold needs the agreements expected at the threshold. */
static double
stored_most_mismatches(const Family *family, double threshold, Scale first, Scale second)
{
	double collision = threshold > 0 ? family->collision(family, threshold, first, second) : 0;

	/* At 0 or less, where an estimate may have been clamped, nothing is ruled out. */
	if (collision == 0)
		return family->hashes;
	return family->hashes *
		   (1 - family_agreement(family, collision, family->random_bits) + MEASURE_SLACK);
}

Family *
stored_bound_family(const Family *stored)
{
	Family *family = host_alloc(sizeof(Family));

	*family = *stored;
	family->most_mismatches = stored_most_mismatches;
	return family;
}
