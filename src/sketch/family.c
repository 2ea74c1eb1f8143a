/*
 * family.c
 *		What all hash families have in common.
 */
#include <math.h>

#include "sketch/family.h"

#define CORNERS 2

void
family_sketch(Family *family, const Content *content, UnitRun units, SketchChunk *out)
{
	uint8_t bytes[FAMILY_MAX_UNITS][UNIT_MAX_BYTES];

	/* Purposes are independent only if no run strays into the next one's stretch. */
	host_assert(family->hashes > 0 || units.first + units.count <= UNITS_PER_PURPOSE);
	if (family->hash_bits == 1)
	{
		family->hash(family, content, units, (uint8_t *) out);
		return;
	}
	host_assert(units.count <= FAMILY_MAX_UNITS);
	family->hash(family, content, units, &bytes[0][0]);
	for (int unit = 0; unit < units.count; unit++)
		simd->pack_chunk(bytes[unit], &out[unit]);
}

double
family_chance(const Family *family, int bits)
{
	if (family->random_bits == 0)
		return 0;
	return 1 / (double) (UINT64_C(1) << (bits < family->random_bits ? bits : family->random_bits));
}

double
family_agreement(const Family *family, double collision, int bits)
{
	return collision + (1 - collision) * family_chance(family, bits);
}

/* One of the extremes of a range.  The families' functions have their extremes there. */
static Scale
corner(ScaleRange range, int which)
{
	return which ? range.high : range.low;
}

double
family_least_collision(const Family *family, double similarity, ScaleRange first, ScaleRange second)
{
	double least = 1;

	if (family->least_collision)
		return family->least_collision(family, similarity, first, second);
	for (int i = 0; i < CORNERS; i++)
		for (int j = 0; j < CORNERS; j++)
			least = fmin(
				least, family->collision(family, similarity, corner(first, i), corner(second, j)));
	return least;
}

double
family_most_mismatches(const Family *family, double threshold, ScaleRange first, ScaleRange second)
{
	double most = 0;

	for (int i = 0; i < CORNERS; i++)
		for (int j = 0; j < CORNERS; j++)
			most = fmax(most, family->most_mismatches(family, threshold, corner(first, i),
													  corner(second, j)));
	return most;
}

int
family_hashes_in(const Family *family, int chunks)
{
	int hashes = chunks * family_unit_hashes(family);

	return family->hashes > 0 && family->hashes < hashes ? family->hashes : hashes;
}

int
family_padding_in(const Family *family, int chunks)
{
	return chunks * family_unit_hashes(family) - family_hashes_in(family, chunks);
}

int
family_chunks_for(const Family *family, int hashes)
{
	return (hashes + family_unit_hashes(family) - 1) / family_unit_hashes(family);
}
