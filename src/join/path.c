/*
 * path.c
 *		Costing a candidate path with each shape of verifier.
 */
#include "postgres.h"

#include <math.h>

#include "exec/costs.h"
#include "input/band_sort.h"
#include "join/path.h"
#include "join/verifiers.h"
#include "settings.h"
#include "verify/normal.h"

/* A verifier spends about this part of its miss probability on any one look. */
#define MISS_SHARE_OF_LOOK 0.5

/* An estimate takes about this many chunks. */
#define TYPICAL_ESTIMATE_CHUNKS 8

/*
 * What is left of a path's candidates after a look, by its number of chunks; entry 0 is all of
 * them.
 */
typedef struct Survivors
{
	double proposals; /* counting repeats */
	PairTotal distinct;
} Survivors;

/* The shape of a verifier. */
typedef struct Shape
{
	Family *family; /* NULL for no verifier */
	int first_chunks;
	int chunks;
} Shape;

/* The cost of hashing one more unit of one item. */
static double
unit_cost(const Planner *planner, const Family *family)
{
	return family->unit_cost + family->element_cost * planner->join->store->mean_elements;
}

/* About how many of the items occur in this number of pairs. */
static double
items_in(const Planner *planner, double pairs)
{
	double count = planner->items;

	return -count * expm1(-2 * pairs / count);
}

/* About how likely a pair of a cell is to pass a look, by the normal approximation. */
static double
pass_chance(const Family *family, const Cell *cell, int hashes, double deviations)
{
	int bits = family_chunk_bits(family);
	double own = family_agreement(family, cell->collision, bits);
	double needed = family_agreement(family, cell->threshold_collision, bits);

	/* This transform gives every binomial the same spread, and thins the error in the tails. */
	return normal_cdf(deviations +
					  2 * sqrt(hashes) * (asin(sqrt(Min(own, 1))) - asin(sqrt(Min(needed, 1)))));
}

/* How many of a cell's pairs a path proposes at least once, as a fraction. */
static double
proposed_share(const CandidatePath *path, int cell)
{
	return path->repeats ? -expm1(-path->repeats[cell]) : 1;
}

/* Estimate what survives the looks at up to this many chunks. */
static void
estimate_survivors(const Planner *planner, const CandidatePath *path, int chunks, Survivors *after)
{
	const PairJoin *join = planner->join;
	double miss = 1 - join->goal.pass_probability / path->proposal_chance;
	double deviations = chunks ? normal_quantile(1 - miss * MISS_SHARE_OF_LOOK) : 0;

	memset(after, 0, (chunks + 1) * sizeof(Survivors));
	for (int i = 0; i < path->profile->count; i++)
	{
		const Cell *cell = &path->profile->cells[i];
		double share = proposed_share(path, i);
		double passing = 1;

		for (int seen = 0; seen <= chunks; seen++)
		{
			if (seen > 0)
				passing = Min(passing,
							  pass_chance(join->goal.family, cell,
										  family_hashes_in(join->goal.family, seen), deviations));
			after[seen].proposals +=
				passing * cell->total.pairs * (path->repeats ? path->repeats[i] : 1);
			after[seen].distinct.pairs += passing * share * cell->total.pairs;
			after[seen].distinct.check_cost += passing * share * cell->total.check_cost;
		}
	}
}

/* Add the work of a verifier's first look. */
static void
expect_first_look(const Planner *planner, const CandidatePath *path, Shape shape,
				  const Survivors *after, StageWork *work)
{
	double items = planner->items;
	double chunks = shape.first_chunks;
	double tile_cost = shape.family->hash_bits == 1 ? COST_TILE_NARROW : COST_TILE_WIDE;

	switch (path->generator->first_look)
	{
		case FIRST_LOOK_IN_TILES:
			work[STAGE_CANDIDATES].nanoseconds +=
				chunks * (after[0].proposals * tile_cost + items * COST_TILE_ITEM);
			work[STAGE_CANDIDATES].rows_out = after[shape.first_chunks].proposals;
			break;
		case FIRST_LOOK_IN_BUCKETS:
			work[STAGE_CANDIDATES].nanoseconds += chunks * after[0].proposals * COST_BAND_PAIR;
			work[STAGE_CANDIDATES].rows_out = after[shape.first_chunks].proposals;
			break;
		case FIRST_LOOK_BY_PAIR:
			items = items_in(planner, after[0].proposals);
			break;
	}
	work[STAGE_SKETCH].rows_out = items;
	work[STAGE_SKETCH].nanoseconds += items * chunks * unit_cost(planner, shape.family);
	work[STAGE_VERIFY].nanoseconds += work[STAGE_CANDIDATES].rows_out * chunks * COST_LOOK;
}

/* Add the work of its other looks, and of calibrating it. */
static void
expect_later_looks(const Planner *planner, Shape shape, const Survivors *after, StageWork *work)
{
	int tables = shape.family->scale_matters ? planner->join->items->grid.class_count : 1;

	for (int seen = shape.first_chunks; seen < shape.chunks; seen++)
	{
		work[STAGE_SKETCH].nanoseconds +=
			items_in(planner, after[seen].distinct.pairs) * unit_cost(planner, shape.family);
		work[STAGE_VERIFY].nanoseconds += after[seen].proposals * COST_LOOK;
	}
	if (!shape.family->most_mismatches)
		work[STAGE_VERIFY].nanoseconds +=
			COST_CALIBRATE * Min(tables, 30) * (shape.chunks - shape.first_chunks + 1);
}

/* Add the work of turning the survivors into results. */
static void
expect_check(const Planner *planner, const CandidatePath *path, const Survivors *last,
			 StageWork *work)
{
	work[STAGE_VERIFY].rows_out = last->distinct.pairs;
	if (path->generator->repeats)
		work[STAGE_VERIFY].nanoseconds += last->proposals * COST_REPEAT;
	if (planner->estimates)
		work[STAGE_CHECK].nanoseconds =
			TYPICAL_ESTIMATE_CHUNKS *
			(last->distinct.pairs * COST_LOOK + items_in(planner, last->distinct.pairs) *
													unit_cost(planner, planner->join->goal.family));
	else
	{
		/* A probe's pairs come together unless they are spread over many buckets or tiles. */
		bool scattered = path->generator->first_look != FIRST_LOOK_BY_PAIR &&
						 last->distinct.pairs < planner->pairs / 64;

		work[STAGE_CHECK].nanoseconds =
			last->distinct.check_cost * (scattered ? COST_CHECK_SCATTERED_FACTOR : 1);
	}
	for (int i = 0; i < path->profile->count; i++)
		work[STAGE_CHECK].rows_out += path->profile->cells[i].qualifying;
}

/* Add the work of a join that does not fit in memory. */
static void
expect_spilling(const Planner *planner, const JoinPlan *plan, const Survivors *last,
				StageWork *work)
{
	const PairJoin *join = planner->join;
	double loads = join->population->loads;
	double signature_bytes = (double) (plan->chunks + 1) * sizeof(SketchChunk);
	double reading = planner->items * (COST_LOAD + COST_LOAD_ELEMENT * join->store->mean_elements);

	if (!plan_suits_signatures(plan, join->goal.family))
	{
		work[STAGE_SKETCH].nanoseconds *= loads;
		work[STAGE_CANDIDATES].nanoseconds +=
			(loads - 1) * reading * (plan->generator->builds_index ? 2 : 1);
		return;
	}

	/* Each band reads all the signatures, if they do not fit either. */
	if (planner->items * signature_bytes > (double) join->spare_memory * SIGNATURES_MEMORY_SHARE)
		work[STAGE_CANDIDATES].nanoseconds +=
			plan->band_count * planner->items * signature_bytes * COST_SPILLED_BYTE;

	/* Signatures have all their chunks from the start. */
	work[STAGE_SKETCH].nanoseconds =
		planner->items * (plan->chunks * unit_cost(planner, plan->family) +
						  plan->band_units * unit_cost(planner, join->goal.family));
	work[STAGE_CHECK].nanoseconds +=
		last->distinct.pairs * COST_SURVIVOR +
		reading * items_in(planner, last->distinct.pairs) / planner->items;
}

/* Fit the prior to the pairs that the verifier will see. */
static void
fit_prior(const CandidatePath *path, const Family *family, Prior *prior)
{
	for (int i = 0; i < path->profile->count; i++)
	{
		const Cell *cell = &path->profile->cells[i];

		prior_add(prior, family_agreement(family, cell->collision, family_chunk_bits(family)),
				  cell->total.pairs * (path->repeats ? path->repeats[i] : 1));
	}
	prior_finish(prior);
}

/* Cost a path with one shape of verifier, and keep the plan if it is the best so far. */
static void
consider_shape(Planner *planner, const CandidatePath *path, Shape shape, const Survivors *after)
{
	const PairJoin *join = planner->join;
	const Survivors *last = &after[shape.chunks];
	StageWork work[STAGE_COUNT] = {{0}};
	double cost = 0;
	bool is_test = shape.family && !shape.family->most_mismatches;
	JoinPlan plan = {
		.generator = path->generator,
		.band_hashes = path->band_hashes,
		.band_count = path->band_count,
		.band_units = path->units,
		.key_bits = band_key_bits(planner->items),
		.proposal_chance = path->proposal_chance,
		.family = shape.family,
		.rule = is_test ? rule_in_use() : NULL,
		.first_chunks = shape.first_chunks,
		.chunks = shape.chunks,
		.verifier_pass_probability = join->goal.pass_probability / path->proposal_chance,

		/* An estimate may keep a pair below the threshold, which must not hang on the batches. */
		.estimates = planner->estimates && !(join->population && path->generator->depends_on_batch),
	};

	work[STAGE_SKETCH].rows_out = path->units ? planner->items : 0;
	work[STAGE_SKETCH].nanoseconds =
		planner->items * path->units * unit_cost(planner, join->goal.family);
	work[STAGE_CANDIDATES] = (StageWork){planner->pairs, after[0].proposals, path->cost};
	if (shape.family)
	{
		expect_first_look(planner, path, shape, after, work);
		expect_later_looks(planner, shape, after, work);
	}
	work[STAGE_CANDIDATES].nanoseconds += work[STAGE_CANDIDATES].rows_out * COST_CANDIDATE;
	expect_check(planner, path, last, work);
	if (join->population && join->population->loads > 1)
		expect_spilling(planner, &plan, last, work);
	for (int stage = 0; stage < STAGE_COUNT; stage++)
		cost += work[stage].nanoseconds;

	/* Survivors that are too many to remember are sorted instead. */
	if (path->generator->repeats &&
		last->distinct.pairs * REPEAT_BYTES > (double) join->spare_memory)
		cost += last->proposals * COST_SURVIVOR;
	if (cost >= planner->best_cost)
		return;

	/* Whatever the costs are, the generator and the verifier together keep the recall. */
	Assert(plan.proposal_chance >= join->goal.pass_probability * (1 - MEASURE_SLACK));
	Assert(!plan.rule || plan.verifier_pass_probability <= 1);
	planner->best_cost = cost;
	*planner->best = plan;
	memcpy(planner->best->expected, work, sizeof(work));
	if (is_test)
		fit_prior(path, shape.family, &planner->best->prior);
}

/* Consider the verifiers that miss nothing. */
static void
consider_bounds(Planner *planner, const CandidatePath *path, Survivors *after)
{
	for (int size = 0; size < BOUND_SIZES && planner->sample->bounds[size]; size++)
	{
		Family *family = planner->sample->bounds[size]->family;
		int chunks = Min(1 << size, usable_chunks(family));
		PairTotal passing = path->profile->within_bound[size];

		after[chunks] = (Survivors){passing.pairs, passing};
		consider_shape(planner, path, (Shape){family, chunks, chunks}, after);
	}
}

void
planner_add_path(Planner *planner, const CandidatePath *path)
{
	Family *family = planner->join->goal.family;
	bool may_miss = planner->join->goal.pass_probability < path->proposal_chance;
	bool verifies = may_miss && settings.verifier != VERIFIER_NONE;
	int chunks = verifies ? usable_chunks(family) : 0;
	Survivors after[MAX_CHUNKS + 1];

	estimate_survivors(planner, path, chunks, after);
	if (!verifies || settings.verifier == VERIFIER_AUTO)
		consider_shape(planner, path, (Shape){0}, after);
	for (int first = 1; first <= chunks; first++)
		for (int last = first; last <= chunks; last++)
			consider_shape(planner, path, (Shape){family, first, last}, after);
	if (!may_miss && settings.verifier != VERIFIER_NONE)
		consider_bounds(planner, path, after);
}
