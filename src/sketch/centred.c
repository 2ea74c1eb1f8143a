/*
 * centred.c
 *		The signs of random projections of unit vectors, seen from their centre.
 *
 * Moving two vectors does not change the distance between them, and for unit vectors that distance
 * gives the cosine.  With the two radii it also gives the angle at the centre, by the law of
 * cosines.
 */
#include <math.h>

#include "sketch/simhash.h"

typedef struct CentredFamily
{
	Family family;
	Projector *projector;
	const Centre *centre;
	float values[];
} CentredFamily;

static void
centred_hash(Family *family, const Content *content, UnitRun units, uint8_t *out)
{
	CentredFamily *self = (CentredFamily *) family;

	centre_subtract(self->centre, content, self->values);
	projector_signs(self->projector, (Point){content->count, NULL, self->values},
					unit_position(units), units.count, out);
}

/* The distance between the directions of two values of this similarity. */
static double
distance_at(const Family *family, double similarity, double first_size, double second_size)
{
	double overlap = family->measure->overlap(similarity, first_size, second_size);

	return sqrt(2 - 2 * cosine_measure.similarity(overlap, first_size, second_size)) +
		   ROUNDING_DISTANCE;
}

/* The cosine of the angle at the centre.  gap is the difference between the radii. */
static double
cosine_at_centre(double distance, double gap, double radius_product)
{
	return radius_product > 0 ? 1 - (distance * distance - gap * gap) / (2 * radius_product) : -1;
}

double
centred_agreement(double distance, Scale first, Scale second)
{
	return simhash_agreement(
		cosine_at_centre(distance, first.radius - second.radius, first.radius * second.radius));
}

/* The least is not at a corner here, so take the worst of each term. */
double
centred_least_agreement(double distance, ScaleRange first, ScaleRange second)
{
	double gap =
		fmax(0, fmax(first.low.radius - second.high.radius, second.low.radius - first.high.radius));

	if (gap > distance)
		return COLLISION_IMPOSSIBLE;
	return simhash_agreement(cosine_at_centre(distance, gap, first.low.radius * second.low.radius));
}

double
centred_square_distance(double agreement, Scale first, Scale second)
{
	return first.radius * first.radius + second.radius * second.radius -
		   2 * first.radius * second.radius * simhash_cosine(agreement);
}

static double
centred_collision(const Family *family, double similarity, Scale first, Scale second)
{
	return centred_agreement(distance_at(family, similarity, first.size, second.size), first,
							 second);
}

static double
centred_least_collision(const Family *family, double similarity, ScaleRange first,
						ScaleRange second)
{
	return centred_least_agreement(
		distance_at(family, similarity, first.high.size, second.high.size), first, second);
}

static double
centred_similarity(const Family *family, double collision, Scale first, Scale second)
{
	double square_distance = centred_square_distance(collision, first, second);
	double overlap = cosine_measure.overlap(1 - square_distance / 2, first.size, second.size);

	return family->measure->similarity(overlap, first.size, second.size);
}

Family *
centred_family(const Measure *measure, Projector *projector, const Centre *centre)
{
	CentredFamily *self = host_alloc(sizeof(CentredFamily) + centre->dimensions * sizeof(float));

	self->family = simhash_family_base(measure, projector);
	self->family.scale_matters = true;
	self->family.hash = centred_hash;
	self->family.collision = centred_collision;
	self->family.least_collision = centred_least_collision;
	self->family.similarity = centred_similarity;
	self->projector = projector;
	self->centre = centre;
	return &self->family;
}
