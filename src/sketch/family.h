/*
 * family.h
 *		What every hash family offers.
 *
 * A family turns a value into a stream of hashes, and states how likely two values of a given
 * similarity are to agree on one.  Nothing downstream knows more about it than that.
 *
 * The stream is counted in units.  A unit is what fills one SketchChunk: 64 hashes of a byte each,
 * of which the chunk keeps four bits, or 256 hashes of one bit.
 */
#ifndef BAYESLSH_SKETCH_FAMILY_H
#define BAYESLSH_SKETCH_FAMILY_H

#include "features/content.h"
#include "features/measure.h"
#include "simd/ops.h"

#define UNIT_MAX_BYTES 64

/* The most units that one call may ask for. */
#define FAMILY_MAX_UNITS 8

/* What the chance of agreement may depend on, apart from the similarity. */
typedef struct Scale
{
	double size;
	double radius; /* see centred_family(); 0 for other families */
} Scale;

/* The least and the greatest scale among some values. */
typedef struct ScaleRange
{
	Scale low;
	Scale high;
} ScaleRange;

/* Each use has its own stretch of the stream, so that one's luck says nothing of another's. */
typedef enum Purpose
{
	PURPOSE_VERIFY,
	PURPOSE_ESTIMATE,
	PURPOSE_BANDS,
	PURPOSE_COUNT
} Purpose;

/* A run of units from one purpose's stretch. */
typedef struct UnitRun
{
	Purpose purpose;
	int first;
	int count;
} UnitRun;

#define UNITS_PER_PURPOSE 64

/* What least_collision() may say of ranges in which no pair can be that similar. */
#define COLLISION_IMPOSSIBLE 2.0

typedef struct Family Family;

struct Family
{
	const char *name;
	const Measure *measure;
	int hash_bits;		 /* in a unit: 8 or 1 */
	int random_bits;	 /* hashes that do not collide agree on this many bits by chance; or 0 */
	int hashes;			 /* the length of the stream if it is short, else 0 */
	bool scale_matters;	 /* false if collision() ignores its scales */
	bool asymmetric;	 /* a value hashes differently as the second of a pair */
	int units_at_once;	 /* cost no more than one, if they start at a multiple of this; or 0 */
	double unit_cost;	 /* nanoseconds to make a unit, */
	double element_cost; /* plus this for each feature */

	/* Write the units one after another. */
	void (*hash)(Family *family, const Content *content, UnitRun units, uint8_t *out);

	/* The chance that the hashes of two values of this similarity collide.  It rises with it. */
	double (*collision)(const Family *family, double similarity, Scale first, Scale second);

	/* A lower bound on collision() over two ranges.  NULL if the least is at one of their ends. */
	double (*least_collision)(const Family *family, double similarity, ScaleRange first,
							  ScaleRange second);

	/* The inverse of collision(). */
	double (*similarity)(const Family *family, double collision, Scale first, Scale second);

	/*
	 * Set only by a family that bounds the similarity for certain, which needs none of the three
	 * above: the most hashes on which values that reach the threshold can disagree.
	 */
	double (*most_mismatches)(const Family *family, double threshold, Scale first, Scale second);
};

/* The width of a hash in this family's chunks. */
static inline int
family_chunk_bits(const Family *family)
{
	return family->hash_bits == 1 ? 1 : 4;
}

/* The hashes in a unit, and so in a chunk. */
static inline int
family_unit_hashes(const Family *family)
{
	return CHUNK_BITS / family_chunk_bits(family);
}

/* The bytes in a unit. */
static inline size_t
family_unit_bytes(const Family *family)
{
	return family_unit_hashes(family) * family->hash_bits / 8;
}

/* A run's first unit, counted from the start of the stream. */
static inline int
unit_position(UnitRun units)
{
	return (int) units.purpose * UNITS_PER_PURPOSE + units.first;
}

/* The hashes in the first chunks, which a short stream may not fill. */
extern int family_hashes_in(const Family *family, int chunks);

/* The rest of those chunks, on which any two sketches agree. */
extern int family_padding_in(const Family *family, int chunks);

/* How many chunks it takes to hold these hashes. */
extern int family_chunks_for(const Family *family, int hashes);

/* Make a chunk of each unit. */
extern void family_sketch(Family *family, const Content *content, UnitRun units, SketchChunk *out);

/* The chance that hashes which do not collide agree all the same, when cut to this many bits. */
extern double family_chance(const Family *family, int bits);

/* The chance that two hashes agree, when cut to this many bits. */
extern double family_agreement(const Family *family, double collision, int bits);

/* The least chance of collision at this similarity, over two ranges of scales. */
extern double family_least_collision(const Family *family, double similarity, ScaleRange first,
									 ScaleRange second);

/* The most mismatches at this threshold, over two ranges of scales. */
extern double family_most_mismatches(const Family *family, double threshold, ScaleRange first,
									 ScaleRange second);

#endif
