/*
 * sign_alsh.c
 *		Sign-ALSH: extra dimensions make all second values about equally long, so that their angle
 *		to a first value follows the inner product.
 */
#include <math.h>

#include "sketch/asymmetric.h"
#include "sketch/simhash.h"

/* The thesis's m, and its U: the length to which the longest second value is scaled. */
#define EXTRA_DIMENSIONS 2
#define LONGEST 0.75

typedef struct SignAlsh
{
	Family family;
	Projector *projector;
	double shrink; /* the factor for second values */
	float values[];
} SignAlsh;

static void
sign_alsh_hash(Family *family, const Content *content, UnitRun units, uint8_t *out)
{
	SignAlsh *self = (SignAlsh *) family;
	double factor = content->is_second ? self->shrink : 1 / sqrt(content->size);
	double power = content->size * factor * factor;
	Point point = point_of(content, factor, self->values);

	for (int i = 0; content->is_second && i < EXTRA_DIMENSIONS; i++, power *= power)
		self->values[point.count++] = (float) (0.5 - power);
	projector_signs(self->projector, point, unit_position(units), units.count, out);
}

/* The cosine of the transformed values, for each unit of their inner product. */
static double
cosine_per_product(const Family *family, Scale first, Scale second)
{
	double shrink = ((const SignAlsh *) family)->shrink;
	double last_power = pow(second.size * shrink * shrink, 1 << EXTRA_DIMENSIONS);

	return shrink / sqrt(first.size * (EXTRA_DIMENSIONS / 4.0 + last_power));
}

static double
sign_alsh_collision(const Family *family, double similarity, Scale first, Scale second)
{
	return simhash_agreement(similarity * cosine_per_product(family, first, second));
}

static double
sign_alsh_similarity(const Family *family, double collision, Scale first, Scale second)
{
	return simhash_cosine(collision) / cosine_per_product(family, first, second);
}

Family *
sign_alsh_family(int32_t seed, size_t dimensions, double largest_size)
{
	SignAlsh *self = host_alloc(sizeof(SignAlsh) + (dimensions + EXTRA_DIMENSIONS) * sizeof(float));

	self->projector = hadamard_projector(seed, dimensions + EXTRA_DIMENSIONS);
	self->shrink = LONGEST / sqrt(largest_size);
	self->family = simhash_family_base(&inner_product_measure, self->projector);
	self->family.name = "sign_alsh";
	self->family.asymmetric = true;
	self->family.hash = sign_alsh_hash;
	self->family.collision = sign_alsh_collision;
	self->family.similarity = sign_alsh_similarity;
	return &self->family;
}
