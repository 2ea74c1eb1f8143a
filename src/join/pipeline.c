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
verify(Pass *pass)
{
	Undecided *batch = &pass->undecided;
	Verifiers *verifiers = pass->verifiers;
	size_t alive = 0;

	batch->count = pass->candidates.count;
	memcpy(batch->pairs, pass->candidates.pairs, batch->count * sizeof(Pair));
	batch_look(batch, pass->sketches, &verifiers->looks, 0);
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
	pass->join->stages.work[STAGE_VERIFY].later_looks +=
		(double) batch_follow_tables(batch, pass->sketches, &verifiers->looks, &pass->kept);
}

/* Remove the pairs that are left out, and those of a value with itself.  Returns what remains. */
static size_t
remove_unwanted(const Pass *pass, Pair *pairs, size_t count)
{
	const bool *left_out = pass->left_out;
	size_t wanted = 0;

	for (size_t i = 0; i < count; i++)
		if (!items_are_same(pass->join->items, pairs[i]) &&
			!(left_out && (left_out[pairs[i].probe] || left_out[pairs[i].target])))
			pairs[wanted++] = pairs[i];
	return wanted;
}

void
pass_check(PairJoin *join, Estimates *estimates, Pair *pairs, size_t count)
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
finish(Pass *pass, Pair *pairs, size_t count)
{
	PairJoin *join = pass->join;

	for (size_t i = 0; join->hashed && i < count; i++)
		join->sink->take(join->sink, pairs[i], 0);
	if (join->hashed)
		return;
	join->stages.work[STAGE_VERIFY].rows_out += (double) count;
	stage_enter(&join->stages, STAGE_CHECK);
	pass_check(join, pass->estimates, pairs, count);
}

/* Take a batch of candidates all the way. */
static void
drain(Candidates *candidates)
{
	Pass *pass = (Pass *) candidates;
	Stages *stages = &pass->join->stages;
	Stage stage = stage_enter(stages, STAGE_VERIFY);
	Pair *pairs = candidates->pairs;
	size_t count = candidates->count;

	CHECK_FOR_INTERRUPTS();
	if (pass->left_out || pass->join->items->self_join != pass->join->items->one_direction)
		count = candidates->count = remove_unwanted(pass, pairs, count);
	stages->work[STAGE_CANDIDATES].rows_out += (double) count;
	if (pass->verifiers)
	{
		verify(pass);
		pairs = pass->kept.pairs;
		count = pass->kept.count;
	}
	if (pass->seen)
		count = pair_set_add(pass->seen, pairs, count);
	finish(pass, pairs, count);
	candidates->count = 0;
	progress_advance(&pass->join->input->progress, 0);
	stage_enter(stages, stage);
}

Pass *
pass_begin(PairJoin *join, const JoinPlan *plan, ItemList left_out)
{
	MemoryContext caller = MemoryContextSwitchTo(
		AllocSetContextCreate(CurrentMemoryContext, "bayeslsh pass", ALLOCSET_DEFAULT_SIZES));
	Pass *pass = palloc0(sizeof(Pass));

	pass->caller = caller;
	pass->candidates.drain = drain;
	pass->join = join;
	pass->plan = plan;
	if (plan->family)
	{
		pass->sketches = join->hashed
							 ? sketches_given(join, plan->family, plan->blocks)
							 : sketches_create(join, plan->family, PURPOSE_VERIFY, plan->blocks);
		pass->verifiers = verifiers_create(join, plan);
	}
	if (plan->generator->repeats)
		pass->seen = pair_set_create(join->spare_memory / (plan->estimates ? 2 : 1));
	if (plan->estimates && !join->hashed)
		pass->estimates = estimates_create(join);
	if (left_out.count > 0)
		pass->left_out = host_alloc_zero(join->items->count * sizeof(bool));
	for (uint32 i = 0; i < left_out.count; i++)
		pass->left_out[left_out.numbers[i]] = true;
	return pass;
}

void
pass_end(Pass *pass)
{
	StageWork *sketch = &pass->join->stages.work[STAGE_SKETCH];
	Stage stage = pass->join->stages.current;
	size_t count;

	drain(&pass->candidates);
	while (pass->seen &&
		   (count = pair_set_take_rest(pass->seen, pass->kept.pairs, BATCH_PAIRS)) > 0)
		finish(pass, pass->kept.pairs, count);
	stage_enter(&pass->join->stages, stage);
	if (pass->sketches)
		sketch->rows_out = Max(sketch->rows_out, pass->sketches->items_made);
	MemoryContextDelete(MemoryContextSwitchTo(pass->caller));
}
