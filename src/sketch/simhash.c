/*
 * simhash.c
 *		The signs of random projections.
 */
#include <math.h>
#include <string.h>

#include "sketch/simhash.h"

typedef struct SimhashFamily
{
	Family family;
	Projector *projector;
	Scratch values;
} SimhashFamily;

void
simhash_bits(Projector *projector, const Content *content, int bits, uint8_t *out)
{
	float *values = host_alloc(content->count * sizeof(float));
	uint8_t bytes[SIMHASH_MAX_BITS / 8];

	projector_signs(projector, point_of(content, 1 / sqrt(content->size), values), 0,
					(bits + CHUNK_BITS - 1) / CHUNK_BITS, bytes);
	if (bits % 8)
		bytes[bits / 8] &= (1 << (bits % 8)) - 1;
	memcpy(out, bytes, (bits + 7) / 8);
	host_free(values);
}

double
simhash_agreement(double cosine)
{
	return 1 - acos(fmax(-1, fmin(1, cosine))) / M_PI;
}

double
simhash_cosine(double agreement)
{
	return cos(M_PI * (1 - fmax(0, fmin(1, agreement))));
}

double
simhash_collision(const Family *family, double similarity, Scale first, Scale second)
{
	double overlap = family->measure->overlap(similarity, first.size, second.size);

	return simhash_agreement(cosine_measure.similarity(overlap, first.size, second.size));
}

double
simhash_similarity(const Family *family, double collision, Scale first, Scale second)
{
	double overlap = cosine_measure.overlap(simhash_cosine(collision), first.size, second.size);

	return family->measure->similarity(overlap, first.size, second.size);
}

Family
simhash_family_base(const Measure *measure, const Projector *projector)
{
	return (Family){
		.name = projector->name,
		.measure = measure,
		.hash_bits = 1,
		.scale_matters = measure->kind != MEASURE_COSINE,
		.units_at_once = projector->units_at_once,
		.unit_cost = projector->unit_cost,
		.element_cost = projector->element_cost,
		.collision = simhash_collision,
		.similarity = simhash_similarity,
	};
}

static void
simhash_hash(Family *family, const Content *content, UnitRun units, uint8_t *out)
{
	SimhashFamily *self = (SimhashFamily *) family;
	float *values = scratch_of(&self->values, content->count * sizeof(float));

	projector_signs(self->projector, point_of(content, 1 / sqrt(content->size), values),
					unit_position(units), units.count, out);
}

Family *
simhash_family(const Measure *measure, Projector *projector)
{
	SimhashFamily *self = host_alloc(sizeof(SimhashFamily));

	self->family = simhash_family_base(measure, projector);
	self->family.hash = simhash_hash;
	self->projector = projector;
	self->values = scratch_create();
	return &self->family;
}
