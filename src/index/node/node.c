/*
 * node.c
 *		The executor's entry points to a search node.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/tableam.h"
#include "executor/executor.h"
#include "nodes/nodeFuncs.h"
#include "utils/memutils.h"

#include "index/node/node.h"
#include "index/node/search.h"

/* Expressions that the node computes once, and the parameters that then stand for them. */
typedef struct Substitutes
{
	const SearchSpec *spec;
	Expr *originals[SEARCH_PARAMS]; /* NULL for one that is to stay */
} Substitutes;

static Node *
substitute(Node *node, void *context)
{
	const Substitutes *substitutes = context;

	if (!node || IsA(node, Const) || IsA(node, SubPlan))
		return node;
	for (int i = 0; i < SEARCH_PARAMS; i++)
	{
		Param *param;

		if (!equal(node, substitutes->originals[i]))
			continue;
		param = makeNode(Param);
		param->paramkind = PARAM_EXEC;
		param->paramid = substitutes->spec->params[i];
		param->paramtype = exprType(node);
		param->paramtypmod = exprTypmod(node);
		param->paramcollid = exprCollation(node);
		param->location = -1;
		return (Node *) param;
	}
	return expression_tree_mutator(node, substitute, context);
}

static ParamExecData *
param_of(SearchState *search, SearchParam param)
{
	return &search->custom.ss.ps.state->es_param_exec_vals[search->spec.params[param]];
}

static ScoreState
init_score(SearchState *search, Score *score, SearchParam param)
{
	PlanState *node = &search->custom.ss.ps;
	ScoreState state = {score, ExecInitExpr(score->query, node), {0}, param_of(search, param)};

	for (int i = 0; i < score->step_count; i++)
		state.operands[i] = ExecInitExpr(score->steps[i].operand, node);
	return state;
}

/* Read the spec's key and condition, as the planner did. */
static void
init_scores(SearchState *search, int varno)
{
	const SearchSpec *spec = &search->spec;
	const Score *of_condition = &search->condition.score;
	const Score *key = &search->key;
	PlanState *node = &search->custom.ss.ps;

	if ((spec->key && !score_read(spec->key, varno, &search->key)) ||
		(spec->condition && !condition_read(spec->condition, varno, &search->condition)))
		elog(ERROR, "a bayeslsh search has an expression that it cannot serve");
	if (spec->key)
	{
		search->key_state = init_score(search, &search->key, PARAM_OF_ORDER_QUERY);
		search->call_param = param_of(search, PARAM_OF_CALL);
		search->count = ExecInitExpr(spec->count, node);
		search->offset = ExecInitExpr(spec->offset, node);
	}
	if (spec->condition)
	{
		search->condition_state =
			init_score(search, &search->condition.score, PARAM_OF_CONDITION_QUERY);
		search->limit = ExecInitExpr(search->condition.limit, node);
	}
	search->condition_is_on_key = spec->key && spec->condition &&
								  key->operation.measure == of_condition->operation.measure &&
								  (key->row_is_first == of_condition->row_is_first ||
								   key->operation.measure->kind != MEASURE_CONTAINMENT) &&
								  equal(key->query, of_condition->query);
}

/*
 * Prepare what is evaluated for each row.  A query is computed once for a search, as it is for an
 * index scan, and the sort key's measure once for a row.
 */
static void
init_expressions(SearchState *search)
{
	PlanState *node = &search->custom.ss.ps;
	const SearchSpec *spec = &search->spec;
	List *quals = node->plan->qual;
	Substitutes substitutes = {spec, {search->key.query, search->condition.score.query}};

	search->filters = ExecInitQual(list_truncate(list_copy(quals), spec->filter_count), node);
	search->other_quals = ExecInitQual(
		(List *) substitute((Node *) list_copy_tail(quals, spec->filter_count), &substitutes),
		node);
	if (spec->key)
	{
		search->call =
			ExecInitExpr((Expr *) substitute((Node *) search->key.call, &substitutes), node);
		substitutes.originals[PARAM_OF_CALL] = search->key.call;
		search->key_of_call =
			ExecInitExpr((Expr *) substitute((Node *) spec->key, &substitutes), node);
	}

	/*
	 * A row that EvalPlanQual hands in has met no search, so it gets the expressions as they are.
	 */
	node->qual = node->state->es_epq_active ? ExecInitQual(quals, node) : NULL;
	ExecAssignScanProjectionInfo(&search->custom.ss);
	if (node->ps_ProjInfo && !node->state->es_epq_active)
		node->ps_ProjInfo = ExecBuildProjectionInfo(
			(List *) substitute((Node *) node->plan->targetlist, &substitutes),
			node->ps_ExprContext, node->ps_ResultTupleSlot, node,
			RelationGetDescr(search->custom.ss.ss_currentRelation));
}

static void
begin_scan(CustomScanState *node, EState *estate, int flags)
{
	SearchState *search = (SearchState *) node;
	const CustomScan *plan = (CustomScan *) node->ss.ps.plan;
	Relation table = node->ss.ss_currentRelation;

	/* A custom scan is given a virtual slot, and this one holds the table's own rows. */
	ExecInitScanTupleSlot(estate, &node->ss, RelationGetDescr(table), table_slot_callbacks(table));
	search->spec = spec_load(plan);
	search->context =
		AllocSetContextCreate(CurrentMemoryContext, "bayeslsh search", ALLOCSET_DEFAULT_SIZES);
	if (plan->custom_plans != NIL)
		node->custom_ps = list_make1(ExecInitNode(linitial(plan->custom_plans), estate, flags));
	init_scores(search, (int) plan->scan.scanrelid);
	init_expressions(search);
	fallback_init(&search->fallback, &node->ss, &search->spec, search->filters,
				  search->spec.condition ? &search->condition.score : &search->key);
	if (!(flags & EXEC_FLAG_EXPLAIN_ONLY))
		search->index = index_open(search->spec.index,
								   exec_rt_fetch(plan->scan.scanrelid, estate)->rellockmode);
}

static TupleTableSlot *
next_row(ScanState *node)
{
	return search_next((SearchState *) node) ? node->ss_ScanTupleSlot
											 : ExecClearTuple(node->ss_ScanTupleSlot);
}

/* The node's quals say it all. */
static bool
recheck_row(ScanState *node, TupleTableSlot *row)
{
	return true;
}

static TupleTableSlot *
execute_scan(CustomScanState *node)
{
	return ExecScan(&node->ss, next_row, recheck_row);
}

static void
rescan(CustomScanState *node)
{
	fallback_rescan(&((SearchState *) node)->fallback);
	search_stop((SearchState *) node);
	ExecScanReScan(&node->ss);
}

static void
end_scan(CustomScanState *node)
{
	SearchState *search = (SearchState *) node;

	ExecClearTuple(node->ss.ss_ScanTupleSlot);
	search_stop(search);
	fallback_end(&search->fallback);
	if (search->fetch)
		table_index_fetch_end(search->fetch);
	if (search->index)
		index_close(search->index, NoLock);
	if (node->custom_ps != NIL)
		ExecEndNode(linitial(node->custom_ps));
}

static const CustomExecMethods exec_methods = {
	.CustomName = SEARCH_NODE_NAME,
	.BeginCustomScan = begin_scan,
	.ExecCustomScan = execute_scan,
	.EndCustomScan = end_scan,
	.ReScanCustomScan = rescan,
	.ExplainCustomScan = search_node_explain,
};

static Node *
create_state(CustomScan *plan)
{
	SearchState *search = palloc0(sizeof(SearchState));

	NodeSetTag(search, T_CustomScanState);
	search->custom.methods = &exec_methods;
	return (Node *) search;
}

const CustomScanMethods search_node_methods = {SEARCH_NODE_NAME, create_state};

void
search_node_register(void)
{
	RegisterCustomScanMethods(&search_node_methods);
}
