/*
 * cost.c
 *		What a scan costs, and whether it should be ordered.
 */
#include "postgres.h"

#include <math.h>

#include "access/genam.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"
#include "utils/spccache.h"

#include "compat.h"
#include "index/callbacks.h"
#include "index/planner/forecast.h"
#include "index/planner/ordering.h"
#include "index/storage/segment.h"
#include "measures/operation.h"
#include "measures/planning.h"
#include "measures/thresholds.h"
#include "settings.h"

/* In units of cpu_operator_cost: to sketch a query, to visit a cached page, and to bound a row. */
#define QUERY_OPERATIONS 400
#define PAGE_OPERATIONS 20
#define SLOT_OPERATIONS 0.4

#define DIRECTORY_PAGES 200

/* A predicate fetches this many rows for each that passes, and a few more that only look alike. */
#define FETCHES_PER_MATCH 2
#define STRAY_FETCHES 5

/* An ordered scan scores this many rows before its first result, and for each further one. */
#define FIRST_RERANKS 30
#define RERANKS_PER_RESULT 3

/*
 * MinHash can hardly tell low similarities apart.  For the ten nearest among large sets from source
 * code or a dictionary, a scan scores from a seventh to a half of all rows.
 */
#define LOOSE_ROWS_RERANKED 0.25

/* The path being costed. */
typedef struct Costing
{
	PlannerInfo *root;
	IndexPath *path;
	IndexOptInfo *index;
	double loop_count;
} Costing;

/* What a path's predicates come to. */
typedef struct PredicateCosts
{
	Cost search;	   /* to find the rows to fetch */
	Selectivity share; /* of the table's rows that are fetched */
	bool listed;	   /* the directory names them, so an ordered scan need not read the heads */
} PredicateCosts;

/* How a scan for this query would go. */
static Forecast
forecast_query(const Costing *costing, const ScanQuery *query)
{
	Forecast forecast;
	Relation index;

	if (costing->index->hypothetical)
		return (Forecast){settings.recall < 1 ? PRUNING_SKETCHES : PRUNING_NONE,
						  ceil(costing->index->tuples / SEGMENT_ROWS)};

	/* The planner holds a lock already. */
	index = index_open(costing->index->indexoid, NoLock);
	forecast = scan_forecast(index, query);
	index_close(index, NoLock);
	return forecast;
}

/* Describe an operator with the indexed value on its left.  Return false if it is not a measure. */
static bool
describe_operator(Oid operator_id, ScanQuery *query)
{
	Operation operation;

	if (!operation_of_function(get_opcode(operator_id), &operation))
		return false;
	query->measure = operation.measure;
	query->row_is_first = !operation.swapped;
	query->threshold = operation.form == FORM_DISTANCE ? NAN : threshold_setting(operation.measure);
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

/* The cost of finding the rows that one scan will fetch. */
static Cost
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

/*
 * A scan searches by its best predicate, and every predicate that the sketches can judge spares it
 * rows.
 */
static PredicateCosts
cost_predicates(const Costing *costing)
{
	Forecast best = {PRUNING_NONE, costing->index->pages};
	List *pruning = NIL;
	double scans = 1;
	Selectivity share = share_passing(costing, NIL);
	ListCell *cell;

	foreach(cell, costing->path->indexclauses)
	{
		const IndexClause *clause = lfirst(cell);
		ScanQuery query = {0};
		Forecast forecast;

		scans *= scans_of_clause(costing, clause);
		if (!describe_clause(costing, clause, &query))
			continue;
		forecast = forecast_query(costing, &query);
		if (forecast.pruning >= best.pruning)
			best = forecast;
		if (forecast.pruning != PRUNING_NONE)
			pruning = lappend(pruning, clause->rinfo);
	}
	if (pruning != NIL)
		share = fmin(share, FETCHES_PER_MATCH * share_passing(costing, pruning) +
								STRAY_FETCHES * scans / Max(costing->index->rel->tuples, 1));
	return (PredicateCosts){scans * search_cost(costing, best), share,
							best.pruning == PRUNING_DIRECTORY};
}

/* The cost of scoring one row that has been read. */
static Cost
score_cost(const Costing *costing)
{
	QualCost distance;

	cost_qual_eval_node(&distance, linitial(costing->path->indexorderbys), costing->root);
	return distance.per_tuple + cpu_tuple_cost;
}

/* The cost of reading and scoring rows.  As in a bitmap scan, dense pages cost less. */
static Cost
rerank_cost(const Costing *costing, double rows)
{
	const RelOptInfo *table = costing->index->rel;
	double pages = index_pages_fetched(rows, table->pages, costing->index->pages, costing->root);
	double density = fmin(1, pages / Max(table->pages, 1));
	double random_read;
	double sequential_read;

	get_tablespace_page_costs(table->reltablespace, &random_read, &sequential_read);
	return pages * (random_read - (random_read - sequential_read) * sqrt(density)) +
		   rows * score_cost(costing);
}

/* Keep this many of a path's ORDER BY keys.  The lists may be shared, so they are not changed. */
static void
keep_orderings(IndexPath *path, int count)
{
	path->indexorderbys = list_truncate(list_copy(path->indexorderbys), count);
	path->indexorderbycols = list_truncate(list_copy(path->indexorderbycols), count);
	path->path.pathkeys = list_truncate(list_copy(path->path.pathkeys), count);
}

/*
 * Does row security hide some of the table?  An ordered scan scores rows before any condition sees
 * them.  The planner keeps predicates away from hidden rows, but takes no such care over ORDER BY.
 */
static bool
has_hidden_rows(const Costing *costing)
{
	return costing->index->rel->baserestrict_min_security < costing->root->qual_security_level;
}

/*
 * The cost of an ordered scan up to its first row, or a negative number if the scan should not be
 * ordered.  The planner makes one path that both filters and orders, so we choose between that
 * and leaving the few rows that pass to a sort.
 */
static Cost
first_row_cost(const Costing *costing, PredicateCosts predicates)
{
	double candidates = predicates.share * costing->index->rel->tuples;
	ScanQuery query = {0};
	Forecast forecast;
	double reranks;
	Cost cost;

	if (has_hidden_rows(costing) ||
		(settings.recall < 1 && !query_tolerates_disorder(costing->root)) ||
		!describe_operator(linitial_node(OpExpr, costing->path->indexorderbys)->opno, &query))
		return -1;

	forecast = forecast_query(costing, &query);
	reranks = forecast.pruning == PRUNING_NONE
				  ? candidates
				  : FIRST_RERANKS + candidates * forecast.loose_share * LOOSE_ROWS_RERANKED;
	cost = (predicates.listed ? predicates.search : search_cost(costing, forecast)) +
		   rerank_cost(costing, fmin(candidates, reranks));
	if (costing->path->indexclauses != NIL &&
		predicates.search + rerank_cost(costing, candidates) <= cost)
		return -1;
	return cost;
}

void
bayeslsh_cost_estimate(PlannerInfo *root, IndexPath *path, double loop_count, Cost *startup_cost,
					   Cost *total_cost, Selectivity *selectivity, double *correlation,
					   double *pages)
{
	Costing costing = {root, path, path->indexinfo, loop_count};
	PredicateCosts predicates = cost_predicates(&costing);
	Cost first_row = path->indexorderbys != NIL ? first_row_cost(&costing, predicates) : -1;
	Cost per_row = cpu_index_tuple_cost;

	keep_orderings(path, first_row >= 0 ? 1 : 0);
	if (first_row >= 0)
	{
		*startup_cost = first_row;
		per_row += RERANKS_PER_RESULT * score_cost(&costing);
	}
	else if (path->indexclauses != NIL)
		*startup_cost = predicates.search;
	else
		*startup_cost = compat_forbid_path(&path->path);

	/* The planner offers these when no column is needed, but they need pins that scans lack. */
	if (path->path.pathtype == T_IndexOnlyScan)
		path->path.pathtype = T_IndexScan;

	*startup_cost +=
		index_other_operands_eval_cost(root, path->indexorderbys) +
		index_other_operands_eval_cost(root, get_quals_from_indexclauses(path->indexclauses));
	*total_cost = *startup_cost + per_row * predicates.share * costing.index->rel->tuples;
	*selectivity = predicates.share;
	*correlation = 0;
	*pages = costing.index->pages;
}
