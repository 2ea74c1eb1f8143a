/*
 * path.h
 *		What the generators and the planner tell each other.
 *
 * Each generator adds a path for each way in which it could propose pairs.  The planner completes
 * each path with the verifier that suits it best.  Its estimates decide speed alone: what a plan
 * may miss is computed exactly, by the generator and by the verifier's calibration.
 */
#ifndef BAYESLSH_JOIN_PATH_H
#define BAYESLSH_JOIN_PATH_H

#include "join/plan.h"
#include "join/sample.h"

/* One way in which a generator could propose pairs. */
typedef struct CandidatePath
{
	const Generator *generator;
	const Profile *profile;
	const double *repeats;	/* by cell: how often such a pair comes on average; NULL if once */
	double proposal_chance; /* for a pair at the threshold */
	double cost;			/* of proposing, apart from hashing */
	int units;				/* that it hashes of every item */
	int band_hashes;
	int band_count;
} CandidatePath;

typedef struct Planner
{
	PairJoin *join;
	double items; /* of the whole join, as are the pairs in their windows */
	double pairs;
	const Sample *sample;
	const Profile *all_pairs;
	bool estimates;
	JoinPlan *best;
	double best_cost; /* infinite until there is a plan */
} Planner;

/* Keep the best plan that a path leads to, if it beats the best so far. */
extern void planner_add_path(Planner *planner, const CandidatePath *path);

/* The most chunks of a family that a verifier can use. */
static inline int
usable_chunks(const Family *family)
{
	return family->hashes ? Min(MAX_CHUNKS, family_chunks_for(family, family->hashes)) : MAX_CHUNKS;
}

#endif
