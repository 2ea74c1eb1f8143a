/*
 * plan.c
 *		Turning a search's path into its plan node.
 *
 * A path holds only the index's OID and whether it is ordered.  Its expressions are matched anew
 * for the plan, since a partitionwise join may have translated them meanwhile.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/paramassign.h"
#include "optimizer/restrictinfo.h"

#include "index/node/node.h"
#include "index/planner/plan.h"
#include "index/scan/meter.h"

/* The nanoseconds that a query may spend on the index before it compares that with the table. */
#define FREE_WORK 3e5

static IndexOptInfo *
index_of_path(const CustomPath *path)
{
	ListCell *cell;

	foreach(cell, path->path.parent->indexlist)
		if (lfirst_node(IndexOptInfo, cell)->indexoid == linitial_oid(path->custom_private))
			return lfirst(cell);
	elog(ERROR, "the index of a bayeslsh search is not among its table's");
}

/* What evaluating some quals costs, in the units of the meter. */
static double
metered_cost(PlannerInfo *root, List *quals)
{
	QualCost cost;

	cost_qual_eval(&cost, quals, root);
	return cpu_operator_cost > 0 ? cost.per_tuple / cpu_operator_cost * COST_OPERATOR : 0;
}

/* How many tables are searched for this one relation of the query: its partitions, say. */
static int
count_siblings(const PlannerInfo *root, const RelOptInfo *rel)
{
	int count = 0;

	for (int i = 1; rel->top_parent_relids && i < root->simple_rel_array_size; i++)
		count += root->simple_rel_array[i] &&
				 bms_equal(root->simple_rel_array[i]->top_parent_relids, rel->top_parent_relids);
	return Max(count, 1);
}

static void
estimate_work(PlannerInfo *root, const RelOptInfo *rel, List *quals, SearchSpec *spec)
{
	List *filters = list_truncate(list_copy(quals), count_filters(quals));

	spec->filter_count = list_length(filters);
	spec->has_volatile_filter = contain_volatile_functions((Node *) filters);

	/*
	 * A volatile filter must not see a row twice.  Two copies of a hashed subplan would not both be
	 * rebuilt when its parameters change.  And the child knows no join clause.
	 */
	spec->child_filters = !spec->has_volatile_filter && !contain_subplans((Node *) filters) &&
						  bms_is_subset(pull_varnos(root, (Node *) filters), rel->relids);
	spec->filters_cost = metered_cost(root, filters);
	spec->first_filter_cost = metered_cost(root, list_truncate(filters, 1));
	spec->rows_per_page = rel->pages > 0 ? Max(1, rel->tuples / rel->pages) : 1;
	spec->free_work = FREE_WORK / count_siblings(root, rel);
}

/*
 * Make the fallback's scan apply only its filters, and keep each row in its scan slot.  The node
 * has the same pseudoconstant quals above it as that scan had.
 */
static Plan *
prepare_child(Plan *child, const SearchSpec *spec)
{
	while (IsA(child, Result))
		child = outerPlan(child);
	Assert(IsA(child, IndexScan) || IsA(child, BitmapHeapScan));
	child->qual =
		list_truncate(list_copy(child->qual), spec->child_filters ? count_filters(child->qual) : 0);
	child->targetlist = list_make1(
		makeTargetEntry((Expr *) makeVar((int) ((Scan *) child)->scanrelid,
										 SelfItemPointerAttributeNumber, TIDOID, -1, InvalidOid, 0),
						1, NULL, false));
	return child;
}

static Plan *
plan_search(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *targets, List *clauses,
			List *children)
{
	CustomScan *plan = makeNode(CustomScan);
	IndexOptInfo *index = index_of_path(path);
	OrderMatch order = path->path.pathkeys != NIL ? match_order(root, index) : (OrderMatch){0};
	ConditionMatch condition = match_condition(root, index, clauses);
	SearchSpec spec;

	if (path->path.pathkeys != NIL ? !order.key : !condition.clause)
		elog(ERROR, "the plan of a bayeslsh search does not match its path");
	memset(&spec, 0, sizeof(spec));
	plan->scan.plan.targetlist = targets;
	plan->scan.plan.qual = extract_actual_clauses(clauses, false);
	plan->scan.scanrelid = rel->relid;
	plan->flags = path->flags;
	plan->methods = &search_node_methods;

	spec.index = index->indexoid;
	spec.condition = condition.clause ? condition.clause->clause : NULL;
	spec.key = order.key;
	spec.nulls_first = order.key && order.pathkey->pk_nulls_first;
	spec.is_top_k = order.is_top_k;
	if (order.knows_limit)
	{
		spec.count = (Expr *) root->parse->limitCount;
		spec.offset = (Expr *) root->parse->limitOffset;
	}
	for (int i = 0; i < SEARCH_PARAMS; i++)
		spec.params[i] = assign_special_exec_param(root);
	estimate_work(root, rel, plan->scan.plan.qual, &spec);
	spec_store(&spec, plan);
	if (children != NIL)
		plan->custom_plans = list_make1(prepare_child(linitial(children), &spec));
	return &plan->scan.plan;
}

static List *
reparameterize(PlannerInfo *root, List *private, RelOptInfo *child)
{
	return private;
}

static const CustomPathMethods path_methods = {SEARCH_NODE_NAME, plan_search, reparameterize};

CustomPath *
search_path_create(IndexOptInfo *index, const OrderMatch *order, ParamPathInfo *parameters,
				   Path *child)
{
	CustomPath *path = makeNode(CustomPath);
	RelOptInfo *rel = index->rel;

	path->path.pathtype = T_CustomScan;
	path->path.parent = rel;
	path->path.pathtarget = rel->reltarget;
	path->path.param_info = parameters;
	path->path.parallel_safe = rel->consider_parallel;
	path->path.rows = parameters ? parameters->ppi_rows : rel->rows;
	path->path.pathkeys = order->pathkey ? list_make1(order->pathkey) : NIL;
	path->flags = CUSTOMPATH_SUPPORT_PROJECTION;
	path->custom_paths = child ? list_make1(child) : NIL;
	path->custom_private = list_make1_oid(index->indexoid);
	path->methods = &path_methods;
	return path;
}

bool
is_search_path(const Path *path)
{
	return IsA(path, CustomPath) && ((const CustomPath *) path)->methods == &path_methods;
}
