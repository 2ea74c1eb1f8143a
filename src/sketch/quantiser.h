/*
 * quantiser.h
 *		RaBitQ codes of vectors, and what they say about the angle to a query.
 *
 * A vector's direction from the centre is rotated at random, and each coordinate is rounded to a
 * few bits.  Call the result y and its rounded form c.  A query at an angle a from it rotates to
 * z = y cos(a) + w sin(a), where w is at right angles to y and otherwise random.  So c.z is
 * c.y cos(a), plus noise whose size follows from how far c strays from y.  A row stores both.
 * This is RaBitQ's estimator (Gao and Long, 2024).  With the same bits, it errs less than half as
 * much as a count of agreeing signs.
 */
#ifndef BAYESLSH_SKETCH_QUANTISER_H
#define BAYESLSH_SKETCH_QUANTISER_H

#include "sketch/centre.h"
#include "sketch/projector.h"

#define QUANTISER_MAX_CHUNKS 32
#define QUANTISER_MAX_ROWS 256

/* How well a code stands for its vector.  It is stored. */
typedef struct Fit
{
	float along;  /* c.y */
	float across; /* the square of the part of c at right angles to y */
} Fit;

typedef struct Quantiser Quantiser;
typedef struct QuantisedQuery QuantisedQuery;

/* For codes that are chunks long.  The projector must be hadamard_projector(). */
extern Quantiser *quantiser_create(Projector *projector, const Centre *centre, int chunks);

/* Write the code of a vector that is not zero.  first_fit describes the first chunk alone. */
extern void quantiser_encode(Quantiser *self, const Content *vector, SketchChunk *code,
							 uint8_t *first_fit, Fit *fit);

/*
 * Prepare a query, for bounds that allow for these standard deviations of noise.  However few
 * those are, a row that equals the query is bounded by 1.
 */
extern QuantisedQuery *quantised_query(Quantiser *self, const Content *vector, double deviations);

/* The first chunks of adjacent rows, and as many that will be needed next. */
typedef struct FirstChunks
{
	size_t count; /* at most QUANTISER_MAX_ROWS */
	const SketchChunk *chunks;
	const uint8_t *fits;
	const void *upcoming;
} FirstChunks;

/* Bound the cosine at the centre: of some rows by their first chunks, or of one by all. */
extern void quantised_first_cosines(const QuantisedQuery *query, FirstChunks rows, float *cosines);
extern float quantised_cosine(const QuantisedQuery *query, const SketchChunk *code, Fit fit);

#endif
