/*
 * planner.h
 *		Choosing the cheapest plan that keeps the promise.
 *
 * Each generator offers the ways in which it could propose pairs.  The planner completes each offer
 * with the verifier that suits it best.  Its estimates decide speed alone: what a plan may lose is
 * computed exactly, by the generator and by the verifier's calibration.
 */
#ifndef BAYESLSH_PLANNER_H
#define BAYESLSH_PLANNER_H

#include "join/plan.h"
#include "join/sample.h"

/* How a generator's candidates get their first look. */
typedef enum FirstLook
{
	FIRST_LOOK_IN_TILES,
	FIRST_LOOK_IN_BUCKETS,
	FIRST_LOOK_BY_PAIR
} FirstLook;

typedef struct Offer
{
	const Generator *generator;
	const Profile *profile;
	const double *repeats; /* by cell: how often it proposes such a pair on average; NULL if once */
	double proposal_chance; /* for a pair at the threshold */
	double cost;			/* of proposing, apart from hashing */
	int units;				/* that it hashes of every item */
	FirstLook first_look;
	int band_hashes;
	int band_count;
} Offer;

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

/* Keep the best plan that an offer leads to, if it beats the best so far. */
extern void planner_consider(Planner *planner, const Offer *offer);

extern JoinPlan *plan_join(PairJoin *join);

/* The best scan of about this share of the join's pairs. */
extern JoinPlan *plan_partial_scan(PairJoin *join, double share);

/* The memory that following a plan takes for each row of an input, beyond its value. */
extern size_t plan_row_bytes(const PairJoin *join, const JoinPlan *plan);

/* The same for any plan that does not estimate. */
#define ANY_PLAN_ROW_BYTES 480

/* A scan that loses nothing, for so many items against all the others. */
extern JoinPlan *plan_exact_scan(PairJoin *join, uint32 item_count);

#endif
