/*
 * planner.c
 *		Choosing the cheapest plan that keeps the promise.
 */
#include "postgres.h"

#include <math.h>

#include "utils/float.h"

#include "exec/costs.h"
#include "join/estimates.h"
#include "join/path.h"
#include "join/planner.h"
#include "join/scan.h"
#include "settings.h"

/* Of two plans that cost the same, the earlier generator's is taken. */
static const Generator *const generators[] = {&scan_generator, &bands_generator, &prefix_generator};

const Generator *
generator_chosen(CandidatesSetting choice)
{
	for (size_t i = 0; i < lengthof(generators); i++)
		if (generators[i]->setting == choice)
			return generators[i];
	elog(ERROR, "unrecognized candidate generator: %d", (int) choice);
}

JoinPlan *
plan_every_pair(void)
{
	JoinPlan *plan = palloc(sizeof(JoinPlan));

	*plan = (JoinPlan){.generator = &scan_generator, .proposal_chance = 1};
	return plan;
}

/* Sample the join, and let the generators add their paths: all of them, or only this one. */
static void
choose(Planner *planner, const Generator *only)
{
	Profiler *profiler = profiler_begin(planner->sample);

	propose_all(planner->join->items, planner->sample->probes, planner->sample->targets,
				profiler_candidates(profiler));
	planner->all_pairs = profiler_end(profiler);

	/* A generator that was asked for but cannot serve gives way to the others. */
	if (only)
		only->add_paths(planner);
	else if (settings.candidates != CANDIDATES_AUTO)
		generator_chosen(settings.candidates)->add_paths(planner);
	if (isinf(planner->best_cost))
		for (size_t i = 0; i < lengthof(generators); i++)
			generators[i]->add_paths(planner);
}

/* The best plan for a share of the join's pairs.  A generator may be given. */
static JoinPlan *
plan_share(PairJoin *join, double share, const Generator *only)
{
	Planner planner = {.join = join, .best = plan_every_pair(), .best_cost = get_float8_infinity()};
	const Items *items = join->items;
	const double *weights = join->population ? join->population->weights : (double[]){1, 1};
	Stages before = *join->stages;
	Sample *sample;

	if (join->items->pair_count == 0)
		return planner.best;
	planner.items =
		items->targets.count * weights[0] + (items->count - items->targets.count) * weights[1];
	planner.pairs = items->pair_count * weights[0] * weights[1];
	planner.estimates = join->goal.estimate_pass_probability > 0 && !store_estimates(join->store) &&
						!estimates_are_out_of_reach(join);
	planner.sample = sample = sample_create(join, join->goal.pass_probability == 1);
	sample->weight *= share * weights[0] * weights[1];
	choose(&planner, only);
	for (int size = 0; size < BOUND_SIZES; size++)
		if (sample->bounds[size])
			sketches_free(sample->bounds[size]);

	/* All of this was planning, even where it sketched. */
	*join->stages = before;
	return planner.best;
}

JoinPlan *
plan_join(PairJoin *join)
{
	return plan_share(join, 1, NULL);
}

JoinPlan *
plan_partial_scan(PairJoin *join, double share)
{
	return plan_share(join, share, &scan_generator);
}

size_t
plan_row_bytes(const PairJoin *join, const JoinPlan *plan)
{
	size_t chunks = plan->chunks + (plan->estimates ? UNITS_PER_PURPOSE : 0);
	size_t working = chunks * sizeof(SketchChunk) +
					 (plan->generator->item_bytes ? plan->generator->item_bytes(join, plan) : 0);

	return (ITEM_BYTES + Max(ITEM_SORTING_BYTES, working)) *
		   (join->goal.family->asymmetric && join->items->self_join ? 2 : 1);
}

JoinPlan *
plan_exact_scan(PairJoin *join, uint32 item_count)
{
	JoinPlan *plan = plan_every_pair();
	int chunks = 1;

	/* A bound needs a few bits for each element to tell anything. */
	while (chunks < MAX_CHUNKS && chunks * CHUNK_BITS < 2 * join->store->mean_elements)
		chunks *= 2;

	if (item_count >= TILE_MIN_PAIRS_PER_ITEM && join->store->methods->bound)
		plan->family = join->store->methods->bound(join->store, chunks);
	if (plan->family)
		plan->first_chunks = plan->chunks = Min(chunks, usable_chunks(plan->family));
	return plan;
}
