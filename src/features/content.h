/*
 * content.h
 *		A value, as the measures and the hash families read it.  It owns none of its memory.
 */
#ifndef BAYESLSH_FEATURES_CONTENT_H
#define BAYESLSH_FEATURES_CONTENT_H

#include "base/host.h"

#define MAX_DIMENSIONS 16384

/* It is a set, a vector or a stored sketch, and the fields of the others are NULL. */
typedef struct Content
{
	size_t count; /* features, dimensions, or stored hashes */
	double size;  /* as its measure has it: for a vector, the square of its norm */

	const int64_t *features; /* distinct; ascending, if there are weights */
	const double *weights;	 /* of the features, none of them zero; NULL for a plain set */

	const float *reals; /* a vector has one of these two */
	const double *doubles;

	const uint8_t *hashes;

	bool is_second; /* of its pair; only an asymmetric family cares */
} Content;

#endif
