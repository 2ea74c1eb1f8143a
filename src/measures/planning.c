/*
 * planning.c
 *		The selectivity of a predicate, and the cost of a measure.
 */
#include "postgres.h"

#include <math.h>

#include "access/detoast.h"
#include "access/htup_details.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_statistic.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "nodes/supportnodes.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"
#include "utils/syscache.h"

#include "measures/operation.h"
#include "measures/planning.h"
#include "measures/scorer.h"
#include "measures/thresholds.h"

/* Without statistics, this share of pairs is taken to be equal. */
#define EQUAL_SHARE 1e-4

/*
 * Rows are often looked up to make sure that they are new.  A plan that counts on each to find a
 * partner early would read the whole table for every one.
 */
#define MOST_WITH_A_PARTNER 0.5

/*
 * Scoring a whole histogram takes longer than an index scan.  So every HISTOGRAM_STRIDE-th value is
 * scored first, and the others only if one of those passes.
 */
#define HISTOGRAM_STRIDE 6

/* A function's declared cost is that of values this long.  Longer ones cost in proportion. */
static const int usual_bytes[] = {
	[VALUE_TEXT] = 64,		  [VALUE_TSVECTOR] = 256, [VALUE_ARRAY] = 256,
	[VALUE_FEATURESET] = 512, [VALUE_MINHASH] = 1024, [VALUE_SIMHASH] = 1024};

/* A call to a predicate, such as jaccard_at_least(a, b, 0.8). */
typedef struct Predicate
{
	Oid function;
	Operation operation;
	List *values; /* its first two arguments */
	double threshold;
	bool threshold_known;
} Predicate;

/* Describe a call to one of our predicates. */
static Predicate
read_predicate(PlannerInfo *root, Oid function, List *arguments)
{
	Predicate predicate = {.function = function, .threshold = USUAL_THRESHOLD};
	Node *threshold;

	if (!operation_of_function(function, &predicate.operation))
		elog(ERROR, "function %u is not a measure", function);
	predicate.values = list_make2(linitial(arguments), lsecond(arguments));
	if (predicate.operation.form == FORM_SETTING_TEST)
	{
		predicate.threshold = threshold_setting(predicate.operation.measure);
		predicate.threshold_known = true;
	}
	else if (predicate.operation.form == FORM_AT_LEAST)
	{
		threshold = estimate_expression_value(root, lthird(arguments));
		predicate.threshold_known = IsA(threshold, Const) && !((Const *) threshold)->constisnull;
		if (predicate.threshold_known)
			predicate.threshold = DatumGetFloat8(((Const *) threshold)->constvalue);
	}
	return predicate;
}

/* The share of pairs that pass, by the threshold alone: 5% at 0.1, 0.15% at 0.5, 0.03% at 0.8. */
static Selectivity
share_by_threshold(const Predicate *predicate)
{
	MeasureKind measure = predicate->operation.measure->kind;

	/* An inner product has no scale to judge a threshold by. */
	if (measure == MEASURE_INNER_PRODUCT && predicate->threshold > 0)
		return DEFAULT_MATCHING_SEL;
	return predicate->threshold > 0 ? pow(EQUAL_SHARE, sqrt(predicate->threshold)) : 1;
}

/*
 * Can the predicate be tried on values from the statistics?  Not where a value may raise an error,
 * as a vector of other dimensions does: the query's other conditions might never let it get that
 * far.
 */
static bool
can_try(const Predicate *predicate, VariableStatData *column)
{
	const Operation *operation = &predicate->operation;

	return predicate->threshold_known && GetDatabaseEncoding() == PG_UTF8 &&
		   (operation->kind == VALUE_TEXT || operation->kind == VALUE_ARRAY) &&
		   !operation->measure->products &&
		   statistic_proc_security_check(column, predicate->function);
}

/* A predicate that compares a column with a constant, ready to be tried on the column's values. */
typedef struct ColumnPredicate
{
	Scorer *scorer;
	Datum constant;
	bool column_first;
	double threshold;
} ColumnPredicate;

/* Does a value of the column pass? */
static bool
passes(const ColumnPredicate *on_column, Datum value)
{
	Datum first = on_column->column_first ? value : on_column->constant;
	Datum second = on_column->column_first ? on_column->constant : value;

	CHECK_FOR_INTERRUPTS();
	return scorer_score(on_column->scorer, first, second) >= on_column->threshold;
}

/*
 * The share of rows that pass.  The most common values speak for themselves, and the histogram's
 * bounds are a sample of the others, too small to tell any share below about 1% from none.
 */
static Selectivity
share_by_statistics(const ColumnPredicate *on_column, HeapTuple statistics, Selectivity least_share)
{
	Selectivity others = 1 - ((Form_pg_statistic) GETSTRUCT(statistics))->stanullfrac;
	Selectivity common = 0;
	Selectivity share_of_others = least_share;
	AttStatsSlot slot;

	if (get_attstatsslot(&slot, statistics, STATISTIC_KIND_MCV, InvalidOid,
						 ATTSTATSSLOT_VALUES | ATTSTATSSLOT_NUMBERS))
	{
		for (int i = 0; i < slot.nvalues; i++)
		{
			others -= slot.numbers[i];
			common += passes(on_column, slot.values[i]) ? slot.numbers[i] : 0;
		}
		free_attstatsslot(&slot);
	}
	if (get_attstatsslot(&slot, statistics, STATISTIC_KIND_HISTOGRAM, InvalidOid,
						 ATTSTATSSLOT_VALUES))
	{
		int passed = 0;

		for (int i = 0; i < slot.nvalues; i += HISTOGRAM_STRIDE)
			passed += passes(on_column, slot.values[i]);
		for (int i = 0; passed > 0 && i < slot.nvalues; i++)
			passed += i % HISTOGRAM_STRIDE != 0 && passes(on_column, slot.values[i]);

		/* One match may be the constant itself. */
		share_of_others = Max(least_share, (passed - 1.0) / (slot.nvalues - 1));
		free_attstatsslot(&slot);
	}
	return common + others * share_of_others;
}

/* The share of one relation's rows that pass. */
static Selectivity
restriction_share(PlannerInfo *root, const Predicate *predicate, int relation)
{
	Selectivity share = share_by_threshold(predicate);
	VariableStatData column;
	Node *other;
	bool column_on_left;

	if (!get_restriction_variable(root, predicate->values, relation, &column, &other,
								  &column_on_left))
		return share;

	if (IsA(other, Const) && ((Const *) other)->constisnull)
		share = 0;
	else if (HeapTupleIsValid(column.statsTuple) && IsA(other, Const) &&
			 can_try(predicate, &column))
	{
		ColumnPredicate on_column = {
			scorer_create(predicate->operation.measure, predicate->operation.kind),
			((Const *) other)->constvalue, column_on_left != predicate->operation.swapped,
			predicate->threshold};

		share = share_by_statistics(&on_column, column.statsTuple, share);
		scorer_destroy(on_column.scorer);
	}
	else if (HeapTupleIsValid(column.statsTuple))
		share *= 1 - ((Form_pg_statistic) GETSTRUCT(column.statsTuple))->stanullfrac;

	ReleaseVariableStats(column);
	CLAMP_PROBABILITY(share);
	return share;
}

/* The share of pairs that pass or, for a semijoin or an antijoin, of outer rows with a partner. */
static Selectivity
join_share(PlannerInfo *root, const Predicate *predicate, const SpecialJoinInfo *join)
{
	Selectivity share = share_by_threshold(predicate);
	RelOptInfo *inner;
	int relation;

	if (!join || (join->jointype != JOIN_SEMI && join->jointype != JOIN_ANTI))
		return share;
	inner = bms_get_singleton_member(join->min_righthand, &relation)
				? find_base_rel(root, relation)
				: find_join_rel(root, join->min_righthand);
	return inner ? fmin(1 - pow(1 - share, inner->rows), MOST_WITH_A_PARTNER) : share;
}

/* How long an argument's values are, or 0 if we cannot tell. */
static double
argument_bytes(PlannerInfo *root, Node *argument)
{
	if (IsA(argument, RelabelType))
		argument = (Node *) ((RelabelType *) argument)->arg;

	if (IsA(argument, Const) && !((Const *) argument)->constisnull)
		return (double) toast_raw_datum_size(((Const *) argument)->constvalue);
	if (IsA(argument, Var) && root)
	{
		const Var *column = (Var *) argument;
		bool is_ours = column->varlevelsup == 0 && column->varno > 0 &&
					   column->varno < root->simple_rel_array_size;
		const RangeTblEntry *table = is_ours ? root->simple_rte_array[column->varno] : NULL;

		if (table && table->rtekind == RTE_RELATION)
			return get_attavgwidth(table->relid, column->varattno);
	}
	return 0;
}

/* The cost that a function was declared with, or was given since. */
static double
declared_cost(Oid function)
{
	HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
	double cost;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for function %u", function);
	cost = ((Form_pg_proc) GETSTRUCT(tuple))->procost * cpu_operator_cost;
	ReleaseSysCache(tuple);
	return cost;
}

/* Scale a call's cost by the length of its values.  Return false if they are not known. */
static bool
estimate_cost(SupportRequestCost *request)
{
	List *arguments = call_arguments(request->node);
	Operation operation;
	double bytes;

	if (arguments == NIL || !operation_of_function(request->funcid, &operation))
		return false;
	bytes = fmax(argument_bytes(request->root, linitial(arguments)),
				 argument_bytes(request->root, lsecond(arguments)));
	request->startup = 0;
	request->per_tuple =
		declared_cost(request->funcid) * fmax(1, bytes / usual_bytes[operation.kind]);
	return true;
}

Node *
planning_support(Node *request)
{
	if (IsA(request, SupportRequestSelectivity))
	{
		SupportRequestSelectivity *call = (SupportRequestSelectivity *) request;
		Predicate predicate = read_predicate(call->root, call->funcid, call->args);

		call->selectivity = call->is_join
								? join_share(call->root, &predicate, call->sjinfo)
								: restriction_share(call->root, &predicate, call->varRelid);
		return request;
	}
	if (IsA(request, SupportRequestCost) && estimate_cost((SupportRequestCost *) request))
		return request;
	return NULL;
}

Selectivity
planning_share(PlannerInfo *root, Oid function, List *arguments, double threshold, int relation)
{
	Predicate predicate = read_predicate(root, function, arguments);

	predicate.threshold_known = !isnan(threshold);
	predicate.threshold = predicate.threshold_known ? threshold : USUAL_THRESHOLD;
	return relation ? restriction_share(root, &predicate, relation)
					: share_by_threshold(&predicate);
}

double
planning_threshold(PlannerInfo *root, Oid function, List *arguments)
{
	Predicate predicate = read_predicate(root, function, arguments);

	/* One that is out of range is reported when the query runs. */
	if (!isfinite(predicate.threshold))
		return USUAL_THRESHOLD;
	if (predicate.operation.measure->kind == MEASURE_INNER_PRODUCT)
		return predicate.threshold;
	return fmax(0, fmin(predicate.threshold, 1));
}

/* The restriction estimator of the operators that are predicates. */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_measure_sel);
Datum
bayeslsh_measure_sel(PG_FUNCTION_ARGS)
{
	PlannerInfo *root = (PlannerInfo *) PG_GETARG_POINTER(0);
	Predicate predicate =
		read_predicate(root, get_opcode(PG_GETARG_OID(1)), (List *) PG_GETARG_POINTER(2));

	PG_RETURN_FLOAT8(restriction_share(root, &predicate, PG_GETARG_INT32(3)));
}

/* Their join estimator. */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_measure_joinsel);
Datum
bayeslsh_measure_joinsel(PG_FUNCTION_ARGS)
{
	PlannerInfo *root = (PlannerInfo *) PG_GETARG_POINTER(0);
	Predicate predicate =
		read_predicate(root, get_opcode(PG_GETARG_OID(1)), (List *) PG_GETARG_POINTER(2));

	PG_RETURN_FLOAT8(join_share(root, &predicate, (SpecialJoinInfo *) PG_GETARG_POINTER(4)));
}
