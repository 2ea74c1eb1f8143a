/*
 * pipeline.c
 *		The way from a candidate to a result.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "join/estimates.h"
#include "join/pair_set.h"
#include "join/pipeline.h"

/* How many pairs ahead to fetch values; their descriptions are fetched twice as far ahead. */
#define PREFETCH_PAIRS 6

/* Run the verifier on the candidates, and leave the survivors in kept. */
static void
verify(Pipeline *pipeline)
{
	Undecided *undecided = &pipeline->undecided;
	Verifiers *verifiers = pipeline->verifiers;
	size_t alive = 0;

	undecided->count = pipeline->candidates.count;
	memcpy(undecided->pairs, pipeline->candidates.pairs, undecided->count * sizeof(Pair));
	undecided_look(undecided, pipeline->sketches, &verifiers->looks, 0);
	for (size_t i = 0; i < undecided->count; i++)
	{
		Pair pair = undecided->pairs[i];
		uint16 matches = undecided->matches[i];
		const Verifier *verifier =
			verifier_for_classes(verifiers, verifier_class(verifiers, pair.probe),
								 verifier_class(verifiers, pair.target));

		if (matches < verifier->first_cut)
			continue;
		undecided->pairs[alive] = pair;
		undecided->matches[alive] = matches;
		undecided->tables[alive++] = verifier_table(verifier, matches);
	}
	undecided->count = alive;
	pipeline->stages->work[STAGE_VERIFY].later_looks += (double) undecided_follow_tables(
		undecided, pipeline->sketches, &verifiers->looks, &pipeline->kept);
}

/* Remove the pairs that are left out, and those of a value with itself.  Returns what remains. */
static size_t
remove_unwanted(const Pipeline *pipeline, Pair *pairs, size_t count)
{
	const bool *left_out = pipeline->left_out;
	size_t wanted = 0;

	for (size_t i = 0; i < count; i++)
		if (!items_are_same(pipeline->items, pairs[i]) &&
			!(left_out && (left_out[pairs[i].probe] || left_out[pairs[i].target])))
			pairs[wanted++] = pairs[i];
	return wanted;
}

void
pipeline_check(PairJoin *join, Estimates *estimates, Pair *pairs, size_t count)
{
	const Value *values = join->items->values;

	if (estimates)
		count = estimates_take(estimates, pairs, count);
	for (size_t i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (i + (size_t) 2 * PREFETCH_PAIRS < count)
		{
			const Pair *near = &pairs[i + PREFETCH_PAIRS];

			__builtin_prefetch(&values[near[PREFETCH_PAIRS].probe]);
			__builtin_prefetch(&values[near[PREFETCH_PAIRS].target]);
			value_prefetch(&values[near->target]);
			if (near->probe != near[-1].probe)
				value_prefetch(&values[near->probe]);
		}
		join->stages->work[STAGE_CHECK].rows_out += join_check(join, pairs[i]);
	}
}

/* Take survivors the rest of the way. */
static void
finish(Pipeline *pipeline, Pair *pairs, size_t count)
{
	if (pipeline->survivors)
	{
		for (size_t i = 0; i < count; i++)
			pipeline->survivors->take(pipeline->survivors, pairs[i], 0);
		return;
	}
	pipeline->stages->work[STAGE_VERIFY].rows_out += (double) count;
	stage_enter(pipeline->stages, STAGE_CHECK);
	pipeline_check(pipeline->join, pipeline->estimates, pairs, count);
}

/* Take the waiting candidates all the way. */
static void
drain(Candidates *candidates)
{
	Pipeline *pipeline = (Pipeline *) candidates;
	Stages *stages = pipeline->stages;
	Stage stage = stage_enter(stages, STAGE_VERIFY);
	Pair *pairs = candidates->pairs;
	size_t count = candidates->count;

	CHECK_FOR_INTERRUPTS();
#ifdef USE_ASSERT_CHECKING
	for (size_t i = 0; i < count; i++)
		Assert(window_holds(pipeline->items->windows[pairs[i].probe], pairs[i].target));
#endif
	if (pipeline->left_out || pipeline->items->self_join != pipeline->items->one_direction)
		count = candidates->count = remove_unwanted(pipeline, pairs, count);
	stages->work[STAGE_CANDIDATES].rows_out += (double) count;
	if (pipeline->verifiers)
	{
		verify(pipeline);
		pairs = pipeline->kept.pairs;
		count = pipeline->kept.count;
	}
	if (pipeline->seen)
		count = pair_set_add(pipeline->seen, pairs, count);
	finish(pipeline, pairs, count);
	candidates->count = 0;
	progress_advance(pipeline->progress, 0);
	stage_enter(stages, stage);
}

/* What both kinds of pipeline have, in a new current context. */
static Pipeline *
pipeline_create(const JoinGoal *goal, const JoinPlan *plan, const Items *items, ItemList left_out)
{
	MemoryContext caller = MemoryContextSwitchTo(
		AllocSetContextCreate(CurrentMemoryContext, "bayeslsh pipeline", ALLOCSET_DEFAULT_SIZES));
	Pipeline *pipeline = palloc0(sizeof(Pipeline));

	pipeline->caller = caller;
	pipeline->candidates.drain = drain;
	pipeline->goal = goal;
	pipeline->plan = plan;
	pipeline->items = items;
	if (plan->family)
		pipeline->verifiers = verifiers_create(goal, plan, items->classes);
	if (left_out.count > 0)
		pipeline->left_out = host_alloc_zero(items->count * sizeof(bool));
	for (uint32 i = 0; i < left_out.count; i++)
		pipeline->left_out[left_out.numbers[i]] = true;
	return pipeline;
}

Pipeline *
pipeline_begin(PairJoin *join, const JoinPlan *plan, ItemList left_out)
{
	Pipeline *pipeline = pipeline_create(&join->goal, plan, join->items, left_out);

	Assert(join->sink != NULL);
	pipeline->join = join;
	pipeline->stages = join->stages;
	pipeline->progress = &join->batch->progress;
	if (plan->family)
		pipeline->sketches =
			sketches_create(join->batch, plan->family, PURPOSE_VERIFY, plan->chunks);
	if (plan->generator->repeats)
		pipeline->seen = pair_set_create(join->spare_memory / (plan->estimates ? 2 : 1));
	if (plan->estimates)
		pipeline->estimates = estimates_create(join);
	return pipeline;
}

/* Survivors are sorted before they are checked, so repeats need not be remembered here. */
Pipeline *
pipeline_begin_sketched(const SketchedItems *sketched, const JoinPlan *plan, ItemList left_out)
{
	Pipeline *pipeline = pipeline_create(sketched->goal, plan, sketched->items, left_out);

	Assert(plan->generator->needs == NEEDS_SKETCHES && plan->family != NULL);
	pipeline->survivors = sketched->survivors;
	pipeline->stages = sketched->stages;
	pipeline->progress = sketched->progress;
	pipeline->sketches = sketches_given(sketched->chunks, plan->family, plan->chunks);
	return pipeline;
}

void
pipeline_end(Pipeline *pipeline)
{
	StageWork *sketch = &pipeline->stages->work[STAGE_SKETCH];
	Stage stage = pipeline->stages->current;
	size_t count;

	drain(&pipeline->candidates);
	while (pipeline->seen &&
		   (count = pair_set_take_rest(pipeline->seen, pipeline->kept.pairs, PAIRS_AT_ONCE)) > 0)
		finish(pipeline, pipeline->kept.pairs, count);
	stage_enter(pipeline->stages, stage);
	if (pipeline->sketches)
		sketch->rows_out = Max(sketch->rows_out, pipeline->sketches->items_made);
	MemoryContextDelete(MemoryContextSwitchTo(pipeline->caller));
}
