/*
 * verifiers.c
 *		A plan's verifier for each pair of classes.
 */
#include "postgres.h"

#include <math.h>

#include "exec/costs.h"
#include "join/verifiers.h"
#include "settings.h"

const Rule *
rule_in_use(void)
{
	switch (settings.verifier)
	{
		case VERIFIER_AUTO:
			return settings.calibrate ? &optimal_rule : &bayes_rule;
		case VERIFIER_SPRT:
			return &sprt_rule;
		case VERIFIER_CI:
			return &ci_rule;
		case VERIFIER_HYBRID:
			return &hybrid_rule;
		default:
			return &bayes_rule;
	}
}

Verifiers *
verifiers_create(const JoinGoal *goal, const JoinPlan *plan, const uint8 *classes)
{
	Verifiers *verifiers = palloc0(sizeof(Verifiers));
	int most_hashes = family_hashes_in(plan->family, plan->chunks);

	verifiers->goal = goal;
	verifiers->plan = plan;
	for (int chunks = plan->first_chunks; chunks <= plan->chunks; chunks++)
		looks_add(&verifiers->looks, family_hashes_in(plan->family, chunks));
	verifiers->classes = plan->family->scale_matters ? classes : NULL;
	verifiers->class_count = plan->family->scale_matters ? goal->grid->class_count : 1;
	verifiers->by_classes =
		palloc0(sizeof(Verifier *) * verifiers->class_count * verifiers->class_count);
	verifiers->by_level = palloc0(sizeof(Verifier *) * (Max(most_hashes, AGREEMENT_STEPS) + 1));
	return verifiers;
}

bool
classes_can_pair(const JoinGoal *goal, int probe_class, int target_class)
{
	const Measure *measure = goal->measure;
	ScaleRange probes = goal->grid->class_scales[probe_class];
	ScaleRange targets = goal->grid->class_scales[target_class];
	Span small = measure->first_sizes(goal->options.threshold, probes.low.size);
	Span large = measure->first_sizes(goal->options.threshold, probes.high.size);

	if (!goal->family->scale_matters)
		return true;
	return targets.high.size >= Min(small.low, large.low) * (1 - MEASURE_SLACK) &&
		   targets.low.size <= Max(small.high, large.high) * (1 + MEASURE_SLACK) &&
		   family_least_collision(goal->family, goal->options.threshold, targets, probes) !=
			   COLLISION_IMPOSSIBLE;
}

double
classes_collision(const JoinGoal *goal, int probe_class, int target_class)
{
	const Scale any = {.size = 1};

	if (!goal->family->scale_matters)
		return fmin(1, goal->family->collision(goal->family, goal->options.threshold, any, any));
	return fmin(1, family_least_collision(goal->family, goal->options.threshold,
										  goal->grid->class_scales[target_class],
										  goal->grid->class_scales[probe_class]));
}

/* The verifier of a family that is a certain bound. */
static const Verifier *
bound_verifier(Verifiers *verifiers, int probe_class, int target_class)
{
	const ScaleRange *scales = verifiers->goal->grid->class_scales;
	double most = family_most_mismatches(verifiers->plan->family, verifiers->goal->check_threshold,
										 scales[target_class], scales[probe_class]);
	int level = (int) Min(most, verifiers->looks.hashes[verifiers->looks.count - 1]);

	if (!verifiers->by_level[level])
		verifiers->by_level[level] = verifier_of_bound(&verifiers->looks, level);
	return verifiers->by_level[level];
}

/* A pair's costs, from the plan alone, so that all parts of a join get the same tables. */
static Costs
planned_costs(const JoinPlan *plan)
{
	double checks = plan->expected[STAGE_VERIFY].rows_out;
	double check = checks > 0 ? plan->expected[STAGE_CHECK].nanoseconds / checks : 0;
	Costs costs = {.look = COST_LOOK, .check = Max(check, COST_CHECK)};

	/* A tile tells only which pairs pass the first look, so they take it again one by one. */
	if (plan->generator->first_look == FIRST_LOOK_IN_TILES)
		costs.candidate = COST_CANDIDATE + plan->first_chunks * COST_LOOK;
	return costs;
}

const Verifier *
verifiers_build(Verifiers *verifiers, int probe_class, int target_class)
{
	const JoinPlan *plan = verifiers->plan;
	Problem problem = {
		.looks = verifiers->looks, .prior = &plan->prior, .costs = planned_costs(plan)};
	int level = 0;

	if (!plan->rule)
		return bound_verifier(verifiers, probe_class, target_class);

	problem.agreement = family_agreement(
		plan->family, classes_collision(verifiers->goal, probe_class, target_class),
		family_chunk_bits(plan->family));
	if (plan->family->scale_matters)
	{
		level = (int) (problem.agreement * AGREEMENT_STEPS);
		problem.agreement = (double) level / AGREEMENT_STEPS;
	}
	if (!verifiers->by_level[level])
		verifiers->by_level[level] =
			settings.calibrate
				? verifier_calibrated(plan->rule, &problem, plan->verifier_pass_probability)
				: verifier_uncalibrated(plan->rule, &problem, 1 - verifiers->goal->options.recall);
	return verifiers->by_level[level];
}
