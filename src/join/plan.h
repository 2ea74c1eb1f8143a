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

/* A way to propose pairs. */
typedef struct Generator
{
	const char *name;
	bool repeats; /* it may propose a pair more than once */

	/* Call planner_add_path() for each way in which it could serve the join, if there is any. */
	void (*path)(struct Planner *planner);

	/* Add to the pass's candidates pairs whose target lies in their probe's window. */
	void (*run)(struct Pipeline *pipeline);

	/* The memory that it then takes for each item, apart from the join's spare.  May be NULL. */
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

/* Can it be followed on signatures of hashes, which leave only the survivors' values to be read? */
static inline bool
plan_suits_signatures(const JoinPlan *plan, const Family *family)
{
	return plan->family && !family->asymmetric && plan->generator != &prefix_generator &&
		   (plan->rule || plan->generator == &scan_generator);
}

#endif
