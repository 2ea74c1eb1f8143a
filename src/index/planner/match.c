/*
 * match.c
 *		Finding what an index can serve of a query: a condition, and the order.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "utils/lsyscache.h"

#include "compat.h"
#include "index/planner/match.h"
#include "index/strategy.h"
#include "measures/planning.h"

/* Is the score of the indexed value, under a measure that its operator family has? */
static bool
index_has_score(IndexOptInfo *index, const Score *score)
{
	const Measure *measure = score->operation.measure;
	bool swapped = score->operation.swapped;
	Oid *types;
	int count;

	if (!match_index_to_operand((Node *) score->value, 0, index) ||
		(measure->kind == MEASURE_RESEMBLANCE && !score->row_is_first))
		return false;
	get_func_signature(score->function, &types, &count);
	return OidIsValid(get_opfamily_member(index->opfamily[0], types[swapped], types[!swapped],
										  (int16) strategy_number(measure, FORM_DISTANCE, false)));
}

/* The value that a float8 or a float4 is expected to have, or NaN. */
static double
expected_number(PlannerInfo *root, Expr *expression)
{
	const Const *value = (Const *) estimate_expression_value(root, (Node *) expression);

	if (!IsA(value, Const) || value->constisnull)
		return NAN;
	return value->consttype == FLOAT4OID ? DatumGetFloat4(value->constvalue)
										 : DatumGetFloat8(value->constvalue);
}

/* The similarity that a condition is expected to ask for, or NaN. */
static double
expected_threshold(PlannerInfo *root, Condition *condition)
{
	Score *score = &condition->score;
	double limit;
	double threshold;

	if (!condition->is_comparison)
		return planning_threshold(root, score->function, call_arguments((Node *) score->call));
	limit = expected_number(root, condition->limit);
	for (ScoreStep *step = score->steps; step < score->steps + score->step_count; step++)
	{
		if (step->operand)
			step->value = expected_number(root, step->operand);
		if (!isfinite(step->value))
			return NAN;
	}
	if (!isfinite(limit))
		return NAN;
	threshold = comparison_threshold(condition, limit);
	return score->operation.measure->kind == MEASURE_INNER_PRODUCT ? threshold
																   : fmax(0, fmin(threshold, 1));
}

ConditionMatch
match_condition(PlannerInfo *root, IndexOptInfo *index, List *clauses)
{
	const RelOptInfo *rel = index->rel;
	ConditionMatch best = {0};
	ListCell *cell;

	foreach(cell, clauses)
	{
		ConditionMatch match = {lfirst_node(RestrictInfo, cell)};
		bool is_join = !bms_is_subset(match.clause->clause_relids, rel->relids);
		Condition condition;
		const Score *score = &condition.score;
		double threshold;

		if (match.clause->pseudoconstant ||
			!condition_read(match.clause->clause, (int) rel->relid, &condition) ||
			!index_has_score(index, score))
			continue;
		threshold = expected_threshold(root, &condition);
		match.is_comparison = condition.is_comparison;
		match.share = planning_share(root, score->function, call_arguments((Node *) score->call),
									 threshold, is_join ? 0 : (int) rel->relid);
		match.forecast = scan_forecast(
			index, &(ScanQuery){.measure = score->operation.measure,
								.row_is_first = score->row_is_first,
								.threshold = isnan(threshold) ? USUAL_THRESHOLD : threshold,
								.near_certain = condition.is_comparison});
		if (!best.clause || match.forecast.pruning > best.forecast.pruning ||
			(match.forecast.pruning == best.forecast.pruning && match.share < best.share))
			best = match;
	}
	return best;
}

/* Can the scan evaluate a LIMIT or an OFFSET too, and get the same? */
static bool
is_repeatable(Node *expression)
{
	return !contain_volatile_functions(expression) && !contain_subplans(expression);
}

/*
 * Does nothing between the scan and the LIMIT drop, merge or reorder rows, other than among ties?
 */
static bool
limit_reaches_scan(PlannerInfo *root)
{
	const Query *query = root->parse;

	return query->limitCount && is_repeatable(query->limitCount) &&
		   is_repeatable(query->limitOffset) &&
		   bms_membership(root->all_baserels) == BMS_SINGLETON && !query->groupClause &&
		   !query->groupingSets && !query->hasAggs && !root->hasHavingQual &&
		   !query->hasWindowFuncs && !query->distinctClause && !query->hasTargetSRFs &&
		   !query->rowMarks && root->sort_pathkeys != NIL &&
		   linitial(root->sort_pathkeys) == linitial(root->query_pathkeys);
}

/* Is this the "ORDER BY ... LIMIT 1" that stands for a min()?  Only its target's name tells. */
static bool
is_min_max_rewrite(const PlannerInfo *root)
{
	const List *targets = root->parse->targetList;
	const char *name = targets != NIL ? linitial_node(TargetEntry, targets)->resname : NULL;

	return root->parent_root && root->parent_root->parse->hasAggs && name &&
		   strcmp(name, "agg_target") == 0;
}

/* Is the order just "ORDER BY distance", under a plain LIMIT? */
static bool
is_plain_order(const PlannerInfo *root, const PathKey *pathkey, const Score *score)
{
	return score->operation.form == FORM_DISTANCE && score->step_count == 0 &&
		   !pathkey->pk_nulls_first && list_length(root->parse->sortClause) == 1 &&
		   root->parse->limitOption != LIMIT_OPTION_WITH_TIES && !is_min_max_rewrite(root);
}

OrderMatch
match_order(PlannerInfo *root, IndexOptInfo *index)
{
	const RelOptInfo *rel = index->rel;
	const EquivalenceMember *member;
	OrderMatch match = {0};
	PathKey *pathkey;
	List *columns;
	Score score;

	if (root->query_pathkeys == NIL || root->tuple_fraction <= 0)
		return match;
	pathkey = linitial_node(PathKey, root->query_pathkeys);
	if (pathkey->pk_eclass->ec_has_volatile ||
		get_opfamily_member(pathkey->pk_opfamily, FLOAT8OID, FLOAT8OID, BTLessStrategyNumber) !=
			Float8LessOperator)
		return match;

	/*
	 * By the time of planning the path, the target may be the query's own, with its columns nested.
	 */
	columns = pull_var_clause((Node *) rel->reltarget->exprs, PVC_INCLUDE_PLACEHOLDERS |
																  PVC_RECURSE_AGGREGATES |
																  PVC_RECURSE_WINDOWFUNCS);
	member = find_computable_ec_member(root, pathkey->pk_eclass, columns, rel->relids, false);
	if (!member || !bms_equal(pull_varnos(root, (Node *) member->em_expr), rel->relids) ||
		!score_read(member->em_expr, (int) rel->relid, &score) || !index_has_score(index, &score) ||
		score.rises != compat_pathkey_descends(pathkey))
		return match;

	match = (OrderMatch){pathkey, member->em_expr, limit_reaches_scan(root)};
	match.is_top_k = match.knows_limit && is_plain_order(root, pathkey, &score);
	match.forecast = scan_forecast(index, &(ScanQuery){.measure = score.operation.measure,
													   .row_is_first = score.row_is_first,
													   .threshold = NAN,
													   .near_certain = !match.is_top_k});
	return match;
}
