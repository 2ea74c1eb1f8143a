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
	Undecided *batch = &pipeline->undecided;
	Verifiers *verifiers = pipeline->verifiers;
	size_t alive = 0;

	batch->count = pipeline->candidates.count;
	memcpy(batch->pairs, pipeline->candidates.pairs, batch->count * sizeof(Pair));
	batch_look(batch, pipeline->sketches, &verifiers->looks, 0);
	for (size_t i = 0; i < batch->count; i++)
	{
		Pair pair = batch->pairs[i];
		uint16 matches = batch->matches[i];
		const Verifier *verifier =
			verifier_for_classes(verifiers, verifier_class(verifiers, pair.probe),
								 verifier_class(verifiers, pair.target));

		if (matches < verifier->first_cut)
			continue;
		batch->pairs[alive] = pair;
		batch->matches[alive] = matches;
		batch->tables[alive++] = verifier_table(verifier, matches);
	}
	batch->count = alive;
	pipeline->join->stages.work[STAGE_VERIFY].later_looks +=
		(double) batch_follow_tables(batch, pipeline->sketches, &verifiers->looks, &pipeline->kept);
}

/* Remove the pairs that are left out, and those of a value with itself.  Returns what remains. */
static size_t
remove_unwanted(const Pipeline *pipeline, Pair *pairs, size_t count)
{
	const bool *left_out = pipeline->left_out;
	size_t wanted = 0;

	for (size_t i = 0; i < count; i++)
		if (!items_are_same(pipeline->join->items, pairs[i]) &&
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
		join->stages.work[STAGE_CHECK].rows_out += join_check(join, pairs[i]);
	}
}

/* Take survivors the rest of the way. */
static void
finish(Pipeline *pipeline, Pair *pairs, size_t count)
{
	PairJoin *join = pipeline->join;

	for (size_t i = 0; join->hashed && i < count; i++)
		join->sink->take(join->sink, pairs[i], 0);
	if (join->hashed)
		return;
	join->stages.work[STAGE_VERIFY].rows_out += (double) count;
	stage_enter(&join->stages, STAGE_CHECK);
	pipeline_check(join, pipeline->estimates, pairs, count);
}

/* Take a batch of candidates all the way. */
static void
drain(Candidates *candidates)
{
	Pipeline *pipeline = (Pipeline *) candidates;
	Stages *stages = &pipeline->join->stages;
	Stage stage = stage_enter(stages, STAGE_VERIFY);
	Pair *pairs = candidates->pairs;
	size_t count = candidates->count;

	CHECK_FOR_INTERRUPTS();
	if (pipeline->left_out ||
		pipeline->join->items->self_join != pipeline->join->items->one_direction)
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
	progress_advance(&pipeline->join->input->progress, 0);
	stage_enter(stages, stage);
}

Pipeline *
pipeline_begin(PairJoin *join, const JoinPlan *plan, ItemList left_out)
{
	MemoryContext caller = MemoryContextSwitchTo(
		AllocSetContextCreate(CurrentMemoryContext, "bayeslsh pass", ALLOCSET_DEFAULT_SIZES));
	Pipeline *pipeline = palloc0(sizeof(Pipeline));

	pipeline->caller = caller;
	pipeline->candidates.drain = drain;
	pipeline->join = join;
	pipeline->plan = plan;
	if (plan->family)
	{
		pipeline->sketches =
			join->hashed ? sketches_given(join, plan->family, plan->chunks)
						 : sketches_create(join, plan->family, PURPOSE_VERIFY, plan->chunks);
		pipeline->verifiers = verifiers_create(join, plan);
	}
	if (plan->generator->repeats)
		pipeline->seen = pair_set_create(join->spare_memory / (plan->estimates ? 2 : 1));
	if (plan->estimates && !join->hashed)
		pipeline->estimates = estimates_create(join);
	if (left_out.count > 0)
		pipeline->left_out = host_alloc_zero(join->items->count * sizeof(bool));
	for (uint32 i = 0; i < left_out.count; i++)
		pipeline->left_out[left_out.numbers[i]] = true;
	return pipeline;
}

void
pipeline_end(Pipeline *pipeline)
{
	StageWork *sketch = &pipeline->join->stages.work[STAGE_SKETCH];
	Stage stage = pipeline->join->stages.current;
	size_t count;

	drain(&pipeline->candidates);
	while (pipeline->seen &&
		   (count = pair_set_take_rest(pipeline->seen, pipeline->kept.pairs, BATCH_PAIRS)) > 0)
		finish(pipeline, pipeline->kept.pairs, count);
	stage_enter(&pipeline->join->stages, stage);
	if (pipeline->sketches)
		sketch->rows_out = Max(sketch->rows_out, pipeline->sketches->items_made);
	MemoryContextDelete(MemoryContextSwitchTo(pipeline->caller));
}
