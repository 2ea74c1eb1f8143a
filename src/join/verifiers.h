/*
 * verifiers.h
 *		A plan's verifier for each pair of classes, built when it is first needed.
 */
#ifndef BAYESLSH_JOIN_VERIFIERS_H
#define BAYESLSH_JOIN_VERIFIERS_H

#include "join/plan.h"

/* Pairs of classes share a verifier if their agreement rounds down to the same step of this. */
#define AGREEMENT_STEPS 100

typedef struct Verifiers
{
	const JoinGoal *goal;
	const JoinPlan *plan;
	Looks looks;
	const uint8 *classes; /* by item; NULL if one verifier serves all */
	int class_count;
	const Verifier **by_classes;
	const Verifier **by_level; /* by agreement step, or by the mismatches that a bound allows */
} Verifiers;

/* The rule that the settings ask for. */
extern const Rule *rule_in_use(void);

/* classes is by item.  It may be NULL if verifier_class() is not called. */
extern Verifiers *verifiers_create(const JoinGoal *goal, const JoinPlan *plan,
								   const uint8 *classes);

/* The slow path of verifier_for_classes(). */
extern const Verifier *verifiers_build(Verifiers *verifiers, int probe_class, int target_class);

/* Do the scales of two classes allow the threshold? */
extern bool classes_can_pair(const JoinGoal *goal, int probe_class, int target_class);

/* The chance of collision at the threshold for two classes, or less. */
extern double classes_collision(const JoinGoal *goal, int probe_class, int target_class);

static inline int
verifier_class(const Verifiers *verifiers, uint32 item)
{
	return verifiers->classes ? verifiers->classes[item] : 0;
}

static inline const Verifier *
verifier_for_classes(Verifiers *verifiers, int probe_class, int target_class)
{
	const Verifier **known =
		&verifiers->by_classes[probe_class * verifiers->class_count + target_class];

	if (unlikely(!*known))
		*known = verifiers_build(verifiers, probe_class, target_class);
	return *known;
}

#endif
