/*
 * paths.c
 *		Offering the planner searches of our indexes.
 */
#include "postgres.h"

#include <math.h>

#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"

#include "compat.h"
#include "index/planner/cost.h"
#include "index/planner/paths.h"
#include "index/planner/plan.h"

/* An ordered search scores this many rows before its first result, and this many for each other. */
#define FIRST_SCORED 30
#define SCORED_PER_RESULT 3

/* With its fallback, a search costs at most this multiple of the exact plan. */
#define WORST_CASE 1.4

/* A search that can rule rows out is expected to cost no more than this share of that plan. */
#define USUAL_CASE 0.7

/* A condition that fewer rows than this are expected to pass may well pass none. */
#define RARE_SHARE 0.02

/* What the searches of one index have in common. */
typedef struct Searchable
{
	PlannerInfo *root;
	RelOptInfo *rel;
	IndexOptInfo *index;
	Path *exact; /* the cheapest scan without any index of ours; NULL until it is needed */
} Searchable;

static set_rel_pathlist_hook_type next_hook;

/*
 * The cheapest way to read the relation without our indexes.  Its paths are made anew, since ours
 * may have displaced them.
 */
static Path *
exact_path(Searchable *self)
{
	RelOptInfo *rel = self->rel;
	List *paths = rel->pathlist;
	List *partial_paths = rel->partial_pathlist;
	List *indexes = rel->indexlist;
	ListCell *cell;

	if (self->exact)
		return self->exact;
	self->exact = create_seqscan_path(self->root, rel, rel->lateral_relids, 0);
	rel->pathlist = rel->partial_pathlist = rel->indexlist = NIL;
	foreach(cell, indexes)
		if (!index_is_bayeslsh(lfirst(cell)))
			rel->indexlist = lappend(rel->indexlist, lfirst(cell));
	create_index_paths(self->root, rel);
	foreach(cell, rel->pathlist)
	{
		Path *path = lfirst(cell);

		if (bms_equal(PATH_REQ_OUTER(path), rel->lateral_relids) &&
			(IsA(path, BitmapHeapPath) || ((IndexPath *) path)->indexclauses != NIL ||
			 ((IndexPath *) path)->indexinfo->indpred != NIL) &&
			compat_plain_cost(path) < compat_plain_cost(self->exact) &&
			compare_path_costs(path, self->exact, TOTAL_COST) < 0)
			self->exact = path;
	}
	rel->pathlist = paths;
	rel->partial_pathlist = partial_paths;
	rel->indexlist = indexes;

	/* The fallback needs the rows themselves. */
	if (self->exact->pathtype == T_IndexOnlyScan)
		self->exact->pathtype = T_IndexScan;
	return self->exact;
}

static Cost
cost_per_row(PlannerInfo *root, Node *expression)
{
	QualCost cost;

	cost_qual_eval_node(&cost, expression, root);
	return cost.per_tuple;
}

/* How often a path with these parameters is run: once for each row of the smallest outer table. */
static double
count_loops(const PlannerInfo *root, Relids outer)
{
	double loops = 0;

	for (int relid = -1; (relid = bms_next_member(outer, relid)) >= 0;)
	{
		const RelOptInfo *rel =
			relid < root->simple_rel_array_size ? root->simple_rel_array[relid] : NULL;

		if (rel && rel->rows > 0 && (loops == 0 || rel->rows < loops))
			loops = rel->rows;
	}
	return Max(loops, 1);
}

static void
cost_search(Searchable *self, Path *path, const OrderMatch *order, const ConditionMatch *condition)
{
	PlannerInfo *root = self->root;
	const RelOptInfo *rel = self->rel;
	const Path *exact = exact_path(self);
	Costing costing = {root, self->index, count_loops(root, PATH_REQ_OUTER(path))};
	Cost join_quals =
		path->param_info ? cost_per_row(root, (Node *) path->param_info->ppi_clauses) : 0;
	Cost per_row = cpu_tuple_cost + rel->baserestrictcost.per_tuple + join_quals;
	Cost per_result = order->key ? cost_per_row(root, (Node *) order->key) : 0;
	Cost exact_cost = compat_plain_cost(exact) + exact->rows * (join_quals + per_result);
	bool is_listed = condition->clause && condition->forecast.pruning == PRUNING_DIRECTORY;
	Forecast forecast = order->key && !is_listed ? order->forecast : condition->forecast;
	double rows = self->index->tuples;

	if (condition->clause)
		rows *= share_fetched(&costing, condition->forecast, condition->share);
	path->startup_cost = rel->baserestrictcost.startup + search_cost(&costing, forecast);
	path->total_cost = path->startup_cost + fetch_cost(&costing, rows) + rows * per_row;
	if (order->key)
	{
		double first = fmin(rows, FIRST_SCORED + rows * order->forecast.loose_share);

		path->startup_cost += fetch_cost(&costing, first) + first * (per_row + per_result);
		path->total_cost += fmin(rows, path->rows) * per_result * SCORED_PER_RESULT;
		exact_cost += exact->rows * 2 * cpu_operator_cost * log2(Max(2, exact->rows));
	}

	/* Such a search only reads the table. */
	if (forecast.pruning == PRUNING_NONE || (order->key && order->forecast.pruning == PRUNING_NONE))
		path->startup_cost = path->total_cost = WORST_CASE * exact_cost;
	else if (exact->pathtype == T_SeqScan)
		path->startup_cost = fmin(path->startup_cost, USUAL_CASE * compat_plain_cost(exact));
	path->total_cost = fmax(path->startup_cost, fmin(path->total_cost, WORST_CASE * exact_cost));
	path->startup_cost += path->pathtarget->cost.startup;
	path->total_cost +=
		path->pathtarget->cost.startup + path->rows * path->pathtarget->cost.per_tuple;
}

/* The fallback does a sequential scan by itself. */
static Path *
fallback_child(Searchable *self)
{
	Path *exact = exact_path(self);

	return exact->pathtype == T_SeqScan ? NULL : exact;
}

static List *
clauses_with(const RelOptInfo *rel, const ParamPathInfo *parameters)
{
	return list_concat_copy(rel->baserestrictinfo, parameters ? parameters->ppi_clauses : NIL);
}

static void
add_search(Searchable *self, const OrderMatch *order, const ConditionMatch *condition,
		   ParamPathInfo *parameters)
{
	Path *path = &search_path_create(self->index, order, parameters, fallback_child(self))->path;

	if (order->key)
		path->parallel_safe &= is_parallel_safe(
			self->root, (Node *) list_make3(order->key, self->root->parse->limitCount,
											self->root->parse->limitOffset));
	cost_search(self, path, order, condition);
	add_path(self->rel, path);
}

/*
 * Search for each row of other relations, by a comparison that joins them.  Index scans do the
 * rest.
 */
static void
add_join_searches(Searchable *self)
{
	RelOptInfo *rel = self->rel;
	ListCell *cell;

	foreach(cell, rel->joininfo)
	{
		RestrictInfo *clause = lfirst(cell);
		ConditionMatch condition;
		Relids outer;

		if (!join_clause_is_movable_to(clause, rel))
			continue;
		condition = match_condition(self->root, self->index, list_make1(clause));
		outer = bms_union(bms_difference(clause->clause_relids, rel->relids), rel->lateral_relids);
		if (condition.is_comparison && !bms_is_empty(outer))
		{
			ParamPathInfo *parameters = get_baserel_parampathinfo(self->root, rel, outer);

			if (list_member_ptr(parameters->ppi_clauses, clause))
				add_search(self, &(OrderMatch){0}, &condition, parameters);
		}
	}
}

static bool
bitmap_uses_ours(const Path *bitmap)
{
	ListCell *cell;

	if (IsA(bitmap, IndexPath))
		return index_is_bayeslsh(((const IndexPath *) bitmap)->indexinfo);
	foreach(cell, IsA(bitmap, BitmapAndPath) ? ((const BitmapAndPath *) bitmap)->bitmapquals
											 : ((const BitmapOrPath *) bitmap)->bitmapquals)
		if (bitmap_uses_ours(lfirst(cell)))
			return true;
	return false;
}

static bool
uses_our_index(const Path *path)
{
	if (IsA(path, BitmapHeapPath))
		return bitmap_uses_ours(((const BitmapHeapPath *) path)->bitmapqual);
	return is_search_path(path) || (IsA(path, IndexPath) && bitmap_uses_ours(path));
}

/*
 * Under EXISTS or a LIMIT, the planner expects a scan to meet the passing rows evenly, and so to
 * stop early.  But a search for similar rows often finds none.  So have the others cost their whole
 * length.
 */
static void
expect_no_early_stop(List *paths, bool is_rare)
{
	ListCell *cell;

	foreach(cell, paths)
	{
		Path *path = lfirst(cell);

		if (!uses_our_index(path) && (is_rare || path->pathkeys == NIL))
			path->startup_cost = path->total_cost;
	}
}

/*
 * An index scan that reads every head cannot fall back to the table, however rare another filter
 * is.  So where there is one, a search takes its place.
 */
static void
remove_walks(Searchable *self)
{
	ListCell *cell;

	foreach(cell, self->rel->pathlist)
	{
		Path *path = lfirst(cell);
		const Path *scan = IsA(path, BitmapHeapPath) ? ((BitmapHeapPath *) path)->bitmapqual : path;

		if (IsA(scan, IndexPath) && ((const IndexPath *) scan)->indexinfo == self->index &&
			bms_equal(PATH_REQ_OUTER(path), self->rel->lateral_relids))
			self->rel->pathlist = foreach_delete_current(self->rel->pathlist, cell);
	}
}

static void
add_searches(Searchable *self)
{
	PlannerInfo *root = self->root;
	RelOptInfo *rel = self->rel;
	ParamPathInfo *parameters = get_baserel_parampathinfo(root, rel, rel->lateral_relids);
	List *clauses = clauses_with(rel, parameters);
	ConditionMatch condition = match_condition(root, self->index, clauses);
	OrderMatch order = match_order(root, self->index);

	if (condition.clause && condition.forecast.pruning != PRUNING_NONE)
	{
		expect_no_early_stop(rel->pathlist, condition.share < RARE_SHARE);
		expect_no_early_stop(rel->partial_pathlist, condition.share < RARE_SHARE);
	}
	if (condition.is_comparison)
		add_search(self, &(OrderMatch){0}, &condition, parameters);
	else if (condition.forecast.pruning == PRUNING_SKETCHES && list_length(clauses) > 1)
	{
		remove_walks(self);
		add_search(self, &(OrderMatch){0}, &condition, parameters);
	}
	if (order.key)
		add_search(self, &order, &condition, parameters);
	add_join_searches(self);
}

static bool
may_search(const PlannerInfo *root, const RelOptInfo *rel, const RangeTblEntry *entry)
{
	ListCell *cell;

	if (!enable_indexscan || entry->rtekind != RTE_RELATION || entry->inh || entry->tablesample ||
		IS_DUMMY_REL(unconstify(RelOptInfo *, rel)))
		return false;

	/* The work of a search, and what it misses, would tell of the rows that row security hides. */
	if (entry->securityQuals != NIL || rel->baserestrict_min_security < root->qual_security_level)
		return false;
	foreach(cell, rel->baserestrictinfo)
		if (IsA(lfirst_node(RestrictInfo, cell)->clause, CurrentOfExpr))
			return false;
	return true;
}

static void
set_paths(PlannerInfo *root, RelOptInfo *rel, Index number, RangeTblEntry *entry)
{
	Searchable self = {root, rel};
	ListCell *cell;

	if (next_hook)
		next_hook(root, rel, number, entry);
	foreach(cell, rel->indexlist)
	{
		self.index = lfirst(cell);
		if (index_is_bayeslsh(self.index) && !self.index->hypothetical &&
			(self.index->indpred == NIL || self.index->predOK) && may_search(root, rel, entry))
			add_searches(&self);
	}
}

void
search_paths_install_hook(void)
{
	next_hook = set_rel_pathlist_hook;
	set_rel_pathlist_hook = set_paths;
}
