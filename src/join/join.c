/*
 * join.c
 *		The steps of a join, and the sharing of its recall among them.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "utils/float.h"

#include "join/costs.h"
#include "join/heavy.h"
#include "join/pass.h"
#include "join/planner.h"
#include "settings.h"
#include "verify/normal.h"

/* Refuse an argument's value. */
static void
refuse_option(const char *name, double value, const char *range, const char *hint)
{
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("%s must be %s", name, range),
			errdetail("It is %s.", float8out_internal(value)), errhint("%s", hint));
}

void
join_check_options(JoinOptions options)
{
	if (!(options.threshold > 0 && options.threshold <= 1))
		refuse_option("threshold", options.threshold, "above 0 and at most 1",
					  "Give the least similarity as a fraction, such as 0.8.");
	if (!(options.recall > 0 && options.recall <= 1))
		refuse_option("recall", options.recall, "above 0 and at most 1",
					  "Give a fraction such as 0.99, or 1 for an exact join.");
	if (!(options.tolerance >= 0 && options.tolerance < 1))
		refuse_option("tolerance", options.tolerance, "at least 0 and below 1",
					  "Give the error that you accept, such as 0.05, or 0 for exact scores.");
}

/* The chance that a hash of two stored sketches agrees, at this similarity. */
static double
stored_agreement(const Family *family, double similarity)
{
	Scale any = {.size = 1};

	return family_agreement(family, family->collision(family, similarity, any, any),
							family->random_bits);
}

/* Refuse a tolerance that the stored sketches are too short for. */
static void
check_stored_tolerance(const PairJoin *join)
{
	const Family *family = join->family;
	double deviations = normal_quantile((1 + settings.confidence) / 2);
	double needed = 0;

	for (int step = 0; step < 100; step++)
	{
		double similarity = join->options.threshold + (1 - join->options.threshold) * step / 100;
		double agreement = stored_agreement(family, similarity);
		double half_width =
			agreement - stored_agreement(family, similarity - join->options.tolerance);

		needed = Max(needed, agreement * (1 - agreement) * pow(deviations / half_width, 2));
	}
	if (needed > family->hashes)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("the sketches are too short for a tolerance of %g", join->options.tolerance),
			errdetail("They have %d hashes, and would need %.0f.", family->hashes, ceil(needed)),
			errhint("Store longer sketches, or leave out tolerance to get what these allow."));
}

/* The estimate that stored sketches of a pair at the threshold reach with this probability. */
static double
stored_cut(const PairJoin *join, double survival)
{
	const Family *family = join->family;
	Scale any = {.size = 1};
	double chance = family_chance(family, family->random_bits);
	int matches =
		binomial_cut(family->hashes, stored_agreement(family, join->options.threshold), survival);

	/* Half a match less, so that rounding cannot decide. */
	double collision = ((matches - 0.5) / family->hashes - chance) / (1 - chance);

	return Min(join->options.threshold, family->similarity(family, collision, any, any));
}

/* Share out the loss that the recall allows. */
static void
share_recall(PairJoin *join)
{
	double loss = (1 - join->options.recall) * LOSS_SPENT;
	double cut_survival = 1 - loss * LOSS_SHARE_OF_CUT;

	join->survival = 1 - loss;
	if (join->store->estimates && join->options.tolerance > 0)
		check_stored_tolerance(join);
	if (loss == 0 || (!join->store->estimates && join->options.tolerance == 0))
		return;
	join->survival /= cut_survival;
	if (join->store->estimates)
		join->check_threshold = stored_cut(join, cut_survival);
	else
		join->estimate_survival = cut_survival;
}

PairJoin *
join_open(Input *input, JoinOptions options)
{
	PairJoin *join = palloc0(sizeof(PairJoin));

	join->options = options;
	join->check_threshold = options.threshold;
	join->input = input;
	join->store = input->store;
	INSTR_TIME_SET_CURRENT(join->stages.since);

	input_read(input);
	join->items = items_create(input, options.threshold);
	join->stages.work[STAGE_READ].rows_in = input->row_count;
	join->stages.work[STAGE_READ].rows_out = join->items->count;

	stage_enter(&join->stages, STAGE_PLAN);
	if (join->items->count > 0)
	{
		join->family = join->store->methods->family(join->store);
		share_recall(join);
	}
	join->plan = plan_join(join);
	if (!plan_is_exact(join->plan))
		join->heavy = heavy_items(join->items);
	stage_enter(&join->stages, STAGE_CANDIDATES);
	return join;
}

/* Pair each item that stands for several rows with itself. */
static void
pair_copies(PairJoin *join)
{
	const Items *items = join->items;

	for (uint32 item = 0; item < items->count; item++)
	{
		CHECK_FOR_INTERRUPTS();
		if (item_rows(items, item) > 1)
		{
			const Value *value = &items->values[item];
			double similarity = join->store->methods->similarity(join->store, value, value);

			if (similarity >= join->check_threshold)
				join->sink->take(join->sink, (Pair){item, item}, similarity);
		}
	}
}

void
join_run(PairJoin *join, PairSink *sink)
{
	Pass *pass = pass_begin(join, join->plan, join->heavy);

	join->sink = sink;
	join->stages.work[STAGE_CANDIDATES].rows_in = join->items->pair_count;
	if (join->items->pair_count > 0)
		join->plan->generator->run(pass);
	pass_end(pass);
	if (join->heavy.count > 0)
		heavy_join(join);

	stage_enter(&join->stages, STAGE_CHECK);
	if (join->items->self_join)
		pair_copies(join);
	stage_enter(&join->stages, STAGE_CHECK);
}
