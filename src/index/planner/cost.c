/*
 * cost.c
 *		What an index scan or a bitmap scan costs.
 */
#include "postgres.h"

#include <math.h>

#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"
#include "utils/spccache.h"

#include "compat.h"
#include "index/callbacks.h"
#include "measures/operation.h"
#include "measures/planning.h"
#include "measures/thresholds.h"
#include "index/planner/cost.h"

/* In units of cpu_operator_cost: to sketch a query, to visit a cached page, and to bound a row. */
#define QUERY_OPERATIONS 400
#define PAGE_OPERATIONS 20
#define SLOT_OPERATIONS 0.4

#define DIRECTORY_PAGES 200

/* A predicate fetches this many rows for each that passes, and a few more that only look alike. */
#define FETCHES_PER_MATCH 2
#define STRAY_FETCHES 5

/* What a path's predicates come to. */
typedef struct PredicateCosts
{
	Cost search;	   /* to find the rows to fetch */
	Selectivity share; /* of the table's rows that are fetched */
} PredicateCosts;

/* Describe an operator with the indexed value on its left.  Return false if it is not a measure. */
static bool
describe_operator(Oid operator_id, ScanQuery *query)
{
	Operation operation;

	if (!operation_of_function(get_opcode(operator_id), &operation))
		return false;
	query->measure = operation.measure;
	query->row_is_first = !operation.swapped;
	query->threshold = threshold_setting(operation.measure);
	return true;
}

/* Describe an index clause.  Return false for one that was written with the carrier. */
static bool
describe_clause(const Costing *costing, const IndexClause *clause, ScanQuery *query)
{
	Expr *condition = linitial_node(RestrictInfo, clause->indexquals)->clause;
	const FuncExpr *call = (FuncExpr *) clause->rinfo->clause;
	Operation operation;

	if (IsA(condition, ScalarArrayOpExpr))
		return describe_operator(((ScalarArrayOpExpr *) condition)->opno, query);
	if (IsA(condition, OpExpr) && describe_operator(((OpExpr *) condition)->opno, query))
		return true;
	if (!IsA(call, FuncExpr) || !operation_of_function(call->funcid, &operation))
		return false;

	query->measure = operation.measure;
	query->row_is_first = match_index_to_operand(linitial(call->args), 0, costing->index);
	query->threshold = planning_threshold(costing->root, call->funcid, call->args);
	return true;
}

/* How many scans a clause takes: "= ANY" runs one for each element. */
static double
scans_of_clause(const Costing *costing, const IndexClause *clause)
{
	Expr *condition = linitial_node(RestrictInfo, clause->indexquals)->clause;

	if (!IsA(condition, ScalarArrayOpExpr))
		return 1;
	return Max(
		1, compat_array_length(costing->root, lsecond(((ScalarArrayOpExpr *) condition)->args)));
}

/* The cost of one scan's visits to some of the index's pages.  Repeated scans find them cached. */
static Cost
page_cost(const Costing *costing, double pages, double among, double cost_per_read)
{
	double reads = pages;

	if (costing->loop_count > 1)
		reads = index_pages_fetched(pages * costing->loop_count, (BlockNumber) among,
									costing->index->pages, costing->root) /
				costing->loop_count;
	return Min(reads, pages) * cost_per_read + pages * PAGE_OPERATIONS * cpu_operator_cost;
}

Cost
search_cost(const Costing *costing, Forecast forecast)
{
	double random_read;
	double sequential_read;
	Cost cost;

	get_tablespace_page_costs(costing->index->reltablespace, &random_read, &sequential_read);
	cost = page_cost(costing, forecast.head_pages, forecast.head_pages, sequential_read) +
		   costing->index->tuples * SLOT_OPERATIONS * cpu_operator_cost;
	if (forecast.pruning == PRUNING_DIRECTORY)
		cost = fmin(cost, page_cost(costing, DIRECTORY_PAGES, costing->index->pages, random_read));
	return cost + QUERY_OPERATIONS * cpu_operator_cost;
}

/* The share of the table's rows that are in the index and pass these RestrictInfos. */
static Selectivity
share_passing(const Costing *costing, List *conditions)
{
	return clauselist_selectivity(costing->root,
								  add_predicate_to_index_quals(costing->index, conditions),
								  (int) costing->index->rel->relid, JOIN_INNER, NULL);
}

Selectivity
share_fetched(const Costing *costing, Forecast forecast, Selectivity passing)
{
	if (forecast.pruning == PRUNING_NONE)
		return 1;
	return fmin(1, FETCHES_PER_MATCH * passing + forecast.loose_share +
					   STRAY_FETCHES / Max(costing->index->rel->tuples, 1));
}

/*
 * A scan searches by its best predicate, and every predicate that the sketches can judge spares it
 * rows.
 */
static PredicateCosts
cost_predicates(const Costing *costing, List *clauses)
{
	Forecast best = {PRUNING_NONE, costing->index->pages};
	List *pruning = NIL;
	double scans = 1;
	Selectivity share = share_passing(costing, NIL);
	ListCell *cell;

	foreach(cell, clauses)
	{
		const IndexClause *clause = lfirst(cell);
		ScanQuery query = {0};
		Forecast forecast;

		scans *= scans_of_clause(costing, clause);
		if (!describe_clause(costing, clause, &query))
			continue;
		forecast = scan_forecast(costing->index, &query);
		if (forecast.pruning >= best.pruning)
			best = forecast;
		if (forecast.pruning != PRUNING_NONE)
			pruning = lappend(pruning, clause->rinfo);
	}
	if (pruning != NIL)
		share = fmin(share, share_fetched(costing, best, share_passing(costing, pruning)));
	return (PredicateCosts){scans * search_cost(costing, best), share};
}

/* As in a bitmap scan, dense pages cost less. */
Cost
fetch_cost(const Costing *costing, double rows)
{
	const RelOptInfo *table = costing->index->rel;
	double pages = index_pages_fetched(rows * costing->loop_count, table->pages,
									   costing->index->pages, costing->root) /
				   costing->loop_count;
	double density = fmin(1, pages / Max(table->pages, 1));
	double random_read;
	double sequential_read;

	get_tablespace_page_costs(table->reltablespace, &random_read, &sequential_read);
	return pages * (random_read - (random_read - sequential_read) * sqrt(density));
}

bool
index_is_bayeslsh(const IndexOptInfo *index)
{
	return (void (*)(void)) index->amcostestimate == (void (*)(void)) bayeslsh_cost_estimate;
}

void
bayeslsh_cost_estimate(PlannerInfo *root, IndexPath *path, double loop_count, Cost *startup_cost,
					   Cost *total_cost, Selectivity *selectivity, double *correlation,
					   double *pages)
{
	Costing costing = {root, path->indexinfo, loop_count};
	PredicateCosts predicates = cost_predicates(&costing, path->indexclauses);

	/* An index scan cannot keep an order, since it cannot wait for the rows that are found late. */
	path->indexorderbys = path->indexorderbycols = path->path.pathkeys = NIL;
	*startup_cost = path->indexclauses != NIL ? predicates.search : compat_forbid_path(&path->path);

	/* The planner offers these when no column is needed, but they need pins that scans lack. */
	if (path->path.pathtype == T_IndexOnlyScan)
		path->path.pathtype = T_IndexScan;

	*startup_cost +=
		index_other_operands_eval_cost(root, get_quals_from_indexclauses(path->indexclauses));
	*total_cost =
		*startup_cost + cpu_index_tuple_cost * predicates.share * costing.index->rel->tuples;
	*selectivity = predicates.share;
	*correlation = 0;
	*pages = costing.index->pages;
}
