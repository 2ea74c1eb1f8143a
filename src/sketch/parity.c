/*
 * parity.c
 *		A bitmap that bounds the overlap of two sets for certain.
 */
#include <string.h>

#include "base/mix.h"
#include "sketch/parity.h"

static void
parity_hash(Family *family, const Content *content, UnitRun units, uint8_t *out)
{
	host_assert(units.first == 0 && units.count * CHUNK_BITS >= family->hashes);
	memset(out, 0, units.count * sizeof(SketchChunk));
	for (size_t i = 0; i < content->count; i++)
	{
		uint64_t bit = ((mix64(content->features[i]) >> 32) * family->hashes) >> 32;

		out[bit / 8] ^= 1 << (bit % 8);
	}
}

static double
parity_most_mismatches(const Family *family, double threshold, Scale first, Scale second)
{
	double overlap = family->measure->overlap(threshold, first.size, second.size);

	return first.size + second.size - 2 * overlap * (1 - MEASURE_SLACK);
}

Family *
parity_family(const Measure *measure, int chunks)
{
	Family *family = host_alloc(sizeof(Family));

	*family = (Family){
		.name = "parity",
		.measure = measure,
		.hash_bits = 1,
		.hashes = chunks * CHUNK_BITS,
		.scale_matters = true,
		.unit_cost = 20,
		.element_cost = 3.0 / chunks,
		.hash = parity_hash,
		.most_mismatches = parity_most_mismatches,
	};
	return family;
}
