/*
 * plan.h
 *		How a join will be computed.
 */
#ifndef BAYESLSH_JOIN_PLAN_H
#define BAYESLSH_JOIN_PLAN_H

#include "join/join.h"
#include "verify/verifier.h"

struct Pipeline;
struct Planner;

/* What a generator must have of each value.  A large join keeps no more than that in memory. */
typedef enum GeneratorNeeds
{
	NEEDS_VALUES,	 /* the value itself, through pipeline->join; so it is given batches */
	NEEDS_BAND_KEYS, /* its keys in the plan's bands; it proposes the pairs that share one */
	NEEDS_SKETCHES	 /* only what a Pipeline has without a join: windows and the plan's chunks */
} GeneratorNeeds;

/* Where a generator's candidates get the verifier's first look. */
typedef enum FirstLook
{
	FIRST_LOOK_BY_PAIR, /* in the pipeline */
	FIRST_LOOK_IN_TILES,
	FIRST_LOOK_IN_BUCKETS
} FirstLook;

/* A way to propose pairs.  Others go by what it declares here, and never by which one it is. */
typedef struct Generator
{
	const char *name;
	const char *proposes;	   /* which pairs, for explain_similar_pairs() */
	CandidatesSetting setting; /* that forces it, and by which workers find it */
	GeneratorNeeds needs;
	FirstLook first_look;
	bool repeats;	   /* it may propose a pair more than once */
	bool builds_index; /* of each batch, which costs about as much as loading that */

	/* Which pairs below the threshold it proposes depends on the other values in the batch. */
	bool depends_on_batch;

	/* Call planner_add_path() for each way in which it could serve the join, if there is any. */
	void (*add_paths)(struct Planner *planner);

	/* Add to the pipeline's candidates pairs whose target lies in their probe's window. */
	void (*run)(struct Pipeline *pipeline);

	/* The memory that run() takes for each item, apart from the join's spare.  May be NULL. */
	size_t (*item_bytes)(const PairJoin *join, const struct JoinPlan *plan);
} Generator;

extern const Generator scan_generator;
extern const Generator bands_generator;
extern const Generator prefix_generator;

/* The one that a setting other than CANDIDATES_AUTO names. */
extern const Generator *generator_chosen(CandidatesSetting choice);

typedef struct JoinPlan
{
	const Generator *generator;
	int band_hashes;
	int band_count;
	int band_units;			/* of hashes that they take */
	int key_bits;			/* that tell a band's buckets apart */
	double proposal_chance; /* that the generator proposes a pair at the threshold */

	/* The verifier looks first at first_chunks of the sketch, then at one more each time. */
	Family *family;	  /* NULL if every candidate is checked */
	const Rule *rule; /* NULL also if the family is a certain bound */
	int first_chunks;
	int chunks;
	double verifier_pass_probability;
	Prior prior;

	bool estimates; /* survivors are estimated and not checked */
	StageWork expected[STAGE_COUNT];
} JoinPlan;

/* Is it certain to find every pair? */
static inline bool
plan_is_exact(const JoinPlan *plan)
{
	return plan->proposal_chance == 1 && !plan->rule && !plan->estimates;
}

/* Can it be followed on signatures, which leave only the survivors' values to be read? */
static inline bool
plan_suits_signatures(const JoinPlan *plan, const Family *family)
{
	GeneratorNeeds needs = plan->generator->needs;

	return plan->family && !family->asymmetric &&
		   (needs == NEEDS_SKETCHES || (needs == NEEDS_BAND_KEYS && plan->rule));
}

#endif
