/*
 * simhash.h
 *		The signs of random projections.  Two values agree on one with probability 1 - angle / pi.
 */
#ifndef BAYESLSH_SKETCH_SIMHASH_H
#define BAYESLSH_SKETCH_SIMHASH_H

#include "sketch/centre.h"
#include "sketch/projector.h"

/* The most bits that a stored sketch has. */
#define SIMHASH_MAX_BITS (UNITS_PER_PURPOSE * CHUNK_BITS)

/*
 * Write the first bits of a set or a vector whose size, the sum of its squares, is above zero.  Bit
 * i is bit i % 8 of byte i / 8, and the rest of the last byte is zero.
 */
extern void simhash_bits(Projector *projector, const Content *content, int bits, uint8_t *out);

/* The chance of agreement at a cosine, which is clamped to [-1, 1], and the inverse. */
extern double simhash_agreement(double cosine);
extern double simhash_cosine(double agreement);

/* collision() and similarity() of any family that hashes the values' own directions. */
extern double simhash_collision(const Family *family, double similarity, Scale first, Scale second);
extern double simhash_similarity(const Family *family, double collision, Scale first, Scale second);

/* The fields that any family of a projector's signs has. */
extern Family simhash_family_base(const Measure *measure, const Projector *projector);

/* The family for cosine or inner product. */
extern Family *simhash_family(const Measure *measure, Projector *projector);

/*
 * The same for vectors, seen from a centre: each is scaled to length 1 and has the centre taken
 * from it.  What remains has the length Scale.radius.  Vectors that crowd in one direction then
 * look far apart, and fewer bits tell them apart.
 */
extern Family *centred_family(const Measure *measure, Projector *projector, const Centre *centre);

/* More than rounding to single precision can move a unit vector. */
#define ROUNDING_DISTANCE 1e-6

/*
 * For any family that sees vectors from a centre: the chance of agreement at a distance, its
 * least_collision() over ranges of radii, and the squared distance at a chance.
 */
extern double centred_agreement(double distance, Scale first, Scale second);
extern double centred_least_agreement(double distance, ScaleRange first, ScaleRange second);
extern double centred_square_distance(double agreement, Scale first, Scale second);

#endif
