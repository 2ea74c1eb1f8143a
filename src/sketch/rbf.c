/*
 * rbf.c
 *		Hashing for the RBF kernel, from the vectors themselves.
 *
 * A threshold on this kernel is one on the distance.  So it needs no embedding, which would cost
 * more and blur what tells close vectors apart.  As in centred.c, the hashes see the angle between
 * two vectors at a centre, here the mean of the landmarks.
 */
#include <float.h>
#include <math.h>

#include "sketch/rbf.h"
#include "sketch/simhash.h"

/*
 * Lengths are in units of the landmarks' mean radius.  A vector beyond this radius counts as drawn
 * in to it, so that an outlier cannot coarsen the classes.  That moves no two vectors apart.
 */
#define MAX_RADIUS 3.0

/* More than rounding can change the kernel's exponent by, where that is small. */
#define ROUNDING_EXPONENT 1e-14

typedef struct RbfFamily
{
	Family family;
	Projector *projector;
	double gamma;
	double unit;
	float *centre;
	float direction[];
} RbfFamily;

static double
distance_from_centre(const RbfFamily *self, const float *vector, size_t dimensions)
{
	return sqrt(simd->sum_terms(TERM_SQUARED_DIFFERENCE, vector, self->centre, dimensions));
}

double
rbf_radius(const Family *family, const Content *vector)
{
	const RbfFamily *self = (const RbfFamily *) family;

	return fmin(MAX_RADIUS, distance_from_centre(self, vector->reals, vector->count) / self->unit);
}

static void
rbf_hash(Family *family, const Content *content, UnitRun units, uint8_t *out)
{
	RbfFamily *self = (RbfFamily *) family;
	double length = distance_from_centre(self, content->reals, content->count);
	double factor = length > 0 ? 1 / length : 0;

	for (size_t i = 0; i < content->count; i++)
		self->direction[i] = (float) (((double) content->reals[i] - self->centre[i]) * factor);
	projector_signs(self->projector, (Point){content->count, NULL, self->direction},
					unit_position(units), units.count, out);
}

/* The distance between two vectors of this similarity. */
static double
distance_at(const Family *family, double similarity)
{
	const RbfFamily *self = (const RbfFamily *) family;
	double exponent = ROUNDING_EXPONENT - log(fmax(DBL_MIN, fmin(1, similarity)));

	return sqrt(exponent / self->gamma) / self->unit + ROUNDING_DISTANCE * MAX_RADIUS;
}

static double
rbf_collision(const Family *family, double similarity, Scale first, Scale second)
{
	return centred_agreement(distance_at(family, similarity), first, second);
}

static double
rbf_least_collision(const Family *family, double similarity, ScaleRange first, ScaleRange second)
{
	return centred_least_agreement(distance_at(family, similarity), first, second);
}

static double
rbf_similarity(const Family *family, double collision, Scale first, Scale second)
{
	const RbfFamily *self = (const RbfFamily *) family;

	return exp(-self->gamma * self->unit * self->unit *
			   centred_square_distance(collision, first, second));
}

/* Find the centre and the unit. */
static void
fit_landmarks(RbfFamily *self, Landmarks landmarks)
{
	const size_t dimensions = landmarks.dimensions;
	double radii = 0;

	for (size_t i = 0; i < dimensions; i++)
	{
		double sum = 0;

		for (int landmark = 0; landmark < landmarks.count; landmark++)
			sum += landmarks.vectors[landmark * dimensions + i];
		self->centre[i] = (float) (sum / landmarks.count);
	}
	for (int landmark = 0; landmark < landmarks.count; landmark++)
		radii += distance_from_centre(self, landmarks.vectors + landmark * dimensions, dimensions);
	self->unit = radii > 0 ? radii / landmarks.count : 1 / sqrt(self->gamma);
}

Family *
rbf_family(const Measure *measure, Projector *projector, double gamma, Landmarks landmarks)
{
	RbfFamily *self = host_alloc(sizeof(RbfFamily) + landmarks.dimensions * sizeof(float));

	self->family = simhash_family_base(measure, projector);
	self->family.scale_matters = true;
	self->family.hash = rbf_hash;
	self->family.collision = rbf_collision;
	self->family.least_collision = rbf_least_collision;
	self->family.similarity = rbf_similarity;
	self->projector = projector;
	self->gamma = gamma;
	self->centre = host_alloc(landmarks.dimensions * sizeof(float));
	fit_landmarks(self, landmarks);
	return &self->family;
}
