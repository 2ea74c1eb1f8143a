/*
 * projector.c
 *		What all projectors have in common.
 */
#include "sketch/projector.h"

Point
point_of(const Content *content, double factor, float *values)
{
	const double *doubles = content->doubles ? content->doubles : content->weights;
	const float *reals = content->reals;
	const size_t count = content->count;

	if (reals)
		for (size_t i = 0; i < count; i++)
			values[i] = (float) (reals[i] * factor);
	else
		for (size_t i = 0; i < count; i++)
			values[i] = (float) (doubles ? doubles[i] * factor : factor);
	return (Point){count, content->features, values};
}

void
projector_signs(Projector *projector, Point point, int first_unit, int units, uint8_t *out)
{
	float projections[FAMILY_MAX_UNITS * CHUNK_BITS];

	for (int done = 0; done < units; done += FAMILY_MAX_UNITS)
	{
		int count = units - done < FAMILY_MAX_UNITS ? units - done : FAMILY_MAX_UNITS;

		projector->project(projector, point, first_unit + done, count, projections);
		simd->pack_signs(projections, (size_t) count * CHUNK_BITS,
						 out + done * sizeof(SketchChunk));
	}
}
