/*
 * sample.h
 *		What a sample of the items says about the pairs that a generator would propose.
 *
 * The sample is picked by item number, so it does not depend on the order of the rows.
 */
#ifndef BAYESLSH_JOIN_SAMPLE_H
#define BAYESLSH_JOIN_SAMPLE_H

#include "join/undecided.h"
#include "verify/verifier.h"
#include "join/join.h"

/* The most chunks that a verifier looks at. */
#define MAX_CHUNKS 8

/* A certain bound is tried with 1, 2, 4 and 8 chunks. */
#define BOUND_SIZES 4

typedef struct Sample
{
	PairJoin *join;
	ItemList probes;
	ItemList targets;
	double weight;				   /* the pairs that each pair in the sample stands for */
	Sketches *bounds[BOUND_SIZES]; /* of the sampled items; NULL unless a plan must be exact */
} Sample;

/* Some pairs, counted as the whole join would have them. */
typedef struct PairTotal
{
	double pairs;
	double check_cost; /* of all of them */
} PairTotal;

/* Pairs that a verifier would treat alike. */
typedef struct Cell
{
	PairTotal total;
	double collision;			/* their mean chance of collision, */
	double threshold_collision; /* and what it would be at the threshold */
	double qualifying;			/* how many reach the threshold */
} Cell;

typedef struct Profile
{
	int count;
	Cell *cells;
	PairTotal
		within_bound[BOUND_SIZES]; /* the pairs that each of the sample's bounds lets through */
} Profile;

typedef struct Profiler Profiler;

extern Sample *sample_create(PairJoin *join, bool with_bounds);

/* Profile the pairs that are added to the profiler's candidates between these calls. */
extern Profiler *profiler_begin(const Sample *sample);
extern Candidates *profiler_candidates(Profiler *profiler);
extern Profile *profiler_end(Profiler *profiler);

#endif
