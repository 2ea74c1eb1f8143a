/*
 * ordering.c
 *		Which queries can use an order that is only nearly right.
 *
 * A subquery's order is passed up to the queries around it, so they count too.  While it is being
 * planned, nothing says which of their subqueries it is.  So any distance is taken to be its own.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "utils/lsyscache.h"

#include "index/planner/ordering.h"
#include "measures/operation.h"

/* Is this one of our operators that give a number? */
static bool
is_distance(const Node *expression)
{
	Operation operation;

	return IsA(expression, OpExpr) && exprType(expression) == FLOAT8OID &&
		   operation_of_function(get_opcode(((const OpExpr *) expression)->opno), &operation);
}

bool
pathkeys_have_distance(List *pathkeys)
{
	ListCell *key;
	ListCell *member;

	foreach(key, pathkeys)
		foreach(member, lfirst_node(PathKey, key)->pk_eclass->ec_members)
			if (is_distance((Node *) lfirst_node(EquivalenceMember, member)->em_expr))
				return true;
	return false;
}

/* Is this expression of a query a distance, or a column that might be one? */
static bool
may_be_distance(const Query *query, Node *expression)
{
	const RangeTblEntry *source;
	const TargetEntry *output;
	const Var *column;

	check_stack_depth();
	while (IsA(expression, RelabelType))
		expression = (Node *) ((RelabelType *) expression)->arg;
	if (exprType(expression) != FLOAT8OID)
		return false;
	if (is_distance(expression))
		return true;
	if (!IsA(expression, Var) || ((Var *) expression)->varlevelsup > 0)
		return false;

	column = (Var *) expression;
	source = rt_fetch(column->varno, query->rtable);
	if (source->rtekind == RTE_RELATION || source->rtekind == RTE_FUNCTION ||
		source->rtekind == RTE_VALUES)
		return false;
	if (source->rtekind != RTE_SUBQUERY || !source->subquery || source->subquery->setOperations)
		return true;
	output = get_tle_by_resno(source->subquery->targetList, column->varattno);
	return output && may_be_distance(source->subquery, (Node *) output->expr);
}

/* Might one of these SortGroupClauses, which refer to these targets, be a distance? */
static bool
has_distance(const Query *query, List *clauses, List *targets)
{
	ListCell *cell;

	foreach(cell, clauses)
		if (may_be_distance(query, get_sortgroupclause_expr(lfirst(cell), targets)))
			return true;
	return false;
}

/* Look for an aggregate that sorts by a distance, or an equality that could merge-join on one. */
static bool
sorted_input_walker(Node *node, void *query)
{
	if (!node)
		return false;
	if (IsA(node, Aggref))
	{
		const Aggref *aggregate = (Aggref *) node;

		if (has_distance(query, aggregate->aggorder, aggregate->args) ||
			has_distance(query, aggregate->aggdistinct, aggregate->args))
			return true;
	}
	else if (IsA(node, OpExpr) && list_length(((OpExpr *) node)->args) == 2)
	{
		const OpExpr *clause = (OpExpr *) node;
		Node *left = linitial(clause->args);
		Node *right = lsecond(clause->args);

		if (!IsA(left, Const) && !IsA(right, Const) &&
			op_mergejoinable(clause->opno, exprType(left)) &&
			(may_be_distance(query, left) || may_be_distance(query, right)))
			return true;
	}
	return expression_tree_walker(node, sorted_input_walker, query);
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

/* Might a query be planned on the trust that its input is sorted by a distance? */
static bool
relies_on_distance(const PlannerInfo *root)
{
	Query *query = root->parse;
	List *keys = list_concat_copy(query->groupClause, query->distinctClause);
	ListCell *cell;

	foreach(cell, query->windowClause)
	{
		keys = list_concat(keys, lfirst_node(WindowClause, cell)->partitionClause);
		keys = list_concat(keys, lfirst_node(WindowClause, cell)->orderClause);
	}
	if (is_min_max_rewrite(root))
		keys = list_concat(keys, query->sortClause);
	return has_distance(query, keys, query->targetList) ||
		   sorted_input_walker(
			   (Node *) list_make3(query->targetList, query->jointree, query->havingQual), query);
}

/* Is this an arm of a set operation, which may look for duplicates in the order of its columns? */
static bool
is_merged_by_distance(const PlannerInfo *root)
{
	ListCell *cell;

	if (!root->parent_root || !root->parent_root->parse->setOperations)
		return false;
	foreach(cell, root->parse->targetList)
	{
		const TargetEntry *output = lfirst(cell);

		if (!output->resjunk && !IsA(output->expr, Const))
			return may_be_distance(root->parse, (Node *) output->expr);
	}
	return false;
}

/* Does a query have a LIMIT or a cursor, or pass its rows straight to one that has? */
static bool
is_limited(const PlannerInfo *root)
{
	const Node *limit = root->parse->limitCount;

	if (limit && !(IsA(limit, Const) && ((const Const *) limit)->constisnull))
		return true;
	if (root->tuple_fraction <= 0)
		return false;
	return !root->parent_root || (!root->parse->limitOffset && is_limited(root->parent_root));
}

bool
query_tolerates_disorder(const PlannerInfo *root)
{
	const Query *query = root->parse;

	/* With any of these, the order that the scan is asked for is not just that of ORDER BY. */
	if (query->groupClause || query->groupingSets || query->hasAggs || query->distinctClause ||
		!query->sortClause || root->window_pathkeys || !is_limited(root))
		return false;

	for (; root; root = root->parent_root)
		if (relies_on_distance(root) || is_merged_by_distance(root))
			return false;
	return true;
}
