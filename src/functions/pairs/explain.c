/*
 * explain.c
 *		Showing a join's plan, stage by stage.
 */
#include "postgres.h"

#include <math.h>

#include "funcapi.h"
#include "utils/builtins.h"

#include "functions/pairs/explain.h"
#include "join/plan.h"
#include "settings.h"

/* Add a stage's row. */
static void
add_stage(ReturnSetInfo *info, const char *stage, const char *method, StageWork work,
		  const char *detail)
{
	Datum values[] = {
		CStringGetTextDatum(stage),
		CStringGetTextDatum(method),
		Int64GetDatum((int64) rint(work.rows_in)),
		Int64GetDatum((int64) rint(work.rows_out)),
		Float8GetDatum(rint(work.nanoseconds / 1e4) / 100),
		CStringGetTextDatum(detail),
	};
	bool nulls[lengthof(values)] = {false};

	tuplestore_putvalues(info->setResult, info->setDesc, values, nulls);
}

/* A probability as a percentage that is never rounded up. */
static char *
percent(double probability)
{
	return psprintf("%g%%", floor(probability * 1e4 + 1e-9) / 100);
}

/* The blocking columns are named, since SELECT * makes some without the caller's meaning to. */
static char *
describe_read(const Executor *executor)
{
	TupleDesc columns = executor->input->sides[0].query.columns;
	StringInfoData detail;

	initStringInfo(&detail);
	for (int i = VALUE_COLUMN + 1; i < columns->natts; i++)
		appendStringInfo(&detail, "%s%s%s",
						 i == VALUE_COLUMN + 1 ? "rows pair only if equal on " : "",
						 quote_identifier(NameStr(TupleDescAttr(columns, i)->attname)),
						 i + 1 < columns->natts ? ", " : "; ");
	appendStringInfo(&detail, "identical values are collapsed; %u frequent ones are joined exactly",
					 executor->mcv_count);
	return detail.data;
}

static char *
describe_hashes(const JoinPlan *plan)
{
	int band_hashes = plan->band_count * plan->band_hashes;
	int hashes = plan->family ? family_hashes_in(plan->family, plan->chunks) : 0;

	if (hashes == 0 && band_hashes == 0)
		return "nothing is hashed to find pairs";
	if (hashes == 0)
		return psprintf("%d hashes for bands, %s kernels", band_hashes, simd->name);
	return psprintf("up to %d hashes of %d bit%s%s, %s kernels", hashes,
					family_chunk_bits(plan->family), plan->family->hash_bits == 1 ? "" : "s",
					band_hashes ? psprintf(" and %d for bands", band_hashes) : "", simd->name);
}

static char *
describe_sketch(const PairJoin *join)
{
	if (!join->store->embedded)
		return describe_hashes(join->plan);
	return psprintf("each value is compared with %d landmarks; %s",
					join->batch->input->metric->kernel->landmarks, describe_hashes(join->plan));
}

static const char *
describe_candidates(const JoinPlan *plan)
{
	if (plan->band_count > 0)
		return psprintf("%d bands of %d hashes propose %s of the pairs at the threshold",
						plan->band_count, plan->band_hashes, percent(plan->proposal_chance));
	if (plan->family && plan->generator->first_look == FIRST_LOOK_IN_TILES)
		return psprintf("%s gets the verifier's first look", plan->generator->proposes);
	return plan->generator->proposes;
}

static char *
describe_verifier(const JoinPlan *plan, double later_looks)
{
	int looks = plan->chunks - plan->first_chunks + 1;

	if (!plan->family)
		return "every candidate goes on";
	if (!plan->rule)
		return "drops only pairs that cannot reach the threshold";
	return psprintf("%d look%s, from %d hashes; %s%s", looks, looks == 1 ? "" : "s",
					family_hashes_in(plan->family, plan->first_chunks),
					settings.calibrate ? psprintf("keeps %s of the pairs at the threshold",
												  percent(plan->verifier_pass_probability))
									   : "not calibrated",
					later_looks > 0 ? psprintf("; took %.0f later looks", later_looks) : "");
}

static char *
describe_check(const PairJoin *join)
{
	if (join->plan->estimates)
		return psprintf("within %g, with probability %g", join->goal.options.tolerance,
						settings.confidence);
	return psprintf("%s of %.4g or more%s", join->store->measure->name,
					join->goal.options.threshold,
					store_estimates(join->store) ? ", as far as the whole sketches tell" : "");
}

void
explain_join(FunctionCallInfo fcinfo, const Executor *executor, double rows)
{
	const PairJoin *join = executor->join;
	ReturnSetInfo *info = (ReturnSetInfo *) fcinfo->resultinfo;
	const JoinPlan *plan = join->plan;
	const Family *family = plan->family		  ? plan->family
						   : plan->band_count ? join->goal.family
											  : NULL;
	const char *verifier = plan->rule ? plan->rule->name : plan->family ? "bound" : "none";
	StageWork work[STAGE_COUNT];
	StageWork total;

	memcpy(work, rows < 0 ? plan->expected : join->stages->work, sizeof(work));
	work[STAGE_READ] = join->stages->work[STAGE_READ];
	work[STAGE_PLAN] = join->stages->work[STAGE_PLAN];
	work[STAGE_SKETCH].rows_in = work[STAGE_READ].rows_out;
	work[STAGE_VERIFY].rows_in = work[STAGE_CANDIDATES].rows_out;
	work[STAGE_CHECK].rows_in = work[STAGE_VERIFY].rows_out;
	total = (StageWork){work[STAGE_READ].rows_in, rows, 0};
	if (rows < 0)
		total.rows_out = work[STAGE_CHECK].rows_out + executor->duplicate_pairs;
	for (int stage = 0; stage < STAGE_COUNT; stage++)
		total.nanoseconds += work[stage].nanoseconds;

	InitMaterializedSRF(fcinfo, 0);
	add_stage(info, "read", join->store->form, work[STAGE_READ], describe_read(executor));
	add_stage(info, "sketch", family ? family->name : "none", work[STAGE_SKETCH],
			  describe_sketch(join));
	add_stage(info, "candidates", plan->generator->name, work[STAGE_CANDIDATES],
			  describe_candidates(plan));
	add_stage(info, "verify", verifier, work[STAGE_VERIFY],
			  describe_verifier(plan, work[STAGE_VERIFY].later_looks));
	add_stage(info, "check", plan->estimates || store_estimates(join->store) ? "estimate" : "exact",
			  work[STAGE_CHECK], describe_check(join));
	add_stage(info, "total", rows < 0 ? "expected" : "measured", total,
			  psprintf("recall %g; %s; planning took %.1f ms", join->goal.options.recall,
					   executor_describe(executor), work[STAGE_PLAN].nanoseconds / 1e6));
}
