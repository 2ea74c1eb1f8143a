/*
 * rbf.h
 *		Hashing for the RBF kernel, exp(-gamma * |a - b|^2), from the vectors themselves.
 */
#ifndef BAYESLSH_SKETCH_RBF_H
#define BAYESLSH_SKETCH_RBF_H

#include "sketch/projector.h"

/* Some vectors of finite floats, one after another: at least one. */
typedef struct Landmarks
{
	const float *vectors;
	int count;
	size_t dimensions;
} Landmarks;

/* The family for vectors of floats.  It is fastest for those that lie among the landmarks. */
extern Family *rbf_family(const Measure *measure, Projector *projector, double gamma,
						  Landmarks landmarks);

/* The Scale.radius that a vector has in that family. */
extern double rbf_radius(const Family *family, const Content *vector);

#endif
