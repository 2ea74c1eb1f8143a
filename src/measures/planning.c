/*
 * planning.c
 *		How many rows pass a test, and what a measure costs.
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

/* For a threshold that is not known until the query runs. */
#define USUAL_THRESHOLD 0.7

/*
 * A whole histogram takes longer to try than an index scan, so this first tries one value in so
 * many.
 */
#define HISTOGRAM_STRIDE 6

/* A function's declared cost is that of values this long.  Longer ones cost in proportion. */
static const int usual_bytes[] = {
	[VALUE_TEXT] = 64,		  [VALUE_TSVECTOR] = 256, [VALUE_ARRAY] = 256,
	[VALUE_FEATURESET] = 512, [VALUE_MINHASH] = 1024, [VALUE_SIMHASH] = 1024};

/* A call to a test. */
typedef struct Test
{
	Oid function;
	Operation operation;
	List *values; /* its first two arguments */
	double threshold;
	bool threshold_known;
} Test;

/* Describe a call to one of our tests. */
static Test
read_test(PlannerInfo *root, Oid function, List *arguments)
{
	Test test = {.function = function, .threshold = USUAL_THRESHOLD};
	Node *threshold;

	if (!operation_of_function(function, &test.operation))
		elog(ERROR, "function %u is not a measure", function);
	test.values = list_make2(linitial(arguments), lsecond(arguments));
	if (test.operation.form == FORM_SETTING_TEST)
	{
		test.threshold = threshold_setting(test.operation.measure);
		test.threshold_known = true;
	}
	else if (test.operation.form == FORM_AT_LEAST)
	{
		threshold = estimate_expression_value(root, lthird(arguments));
		test.threshold_known = IsA(threshold, Const) && !((Const *) threshold)->constisnull;
		if (test.threshold_known)
			test.threshold = DatumGetFloat8(((Const *) threshold)->constvalue);
	}
	return test;
}

/* The share of pairs that pass, by the threshold alone: 5% at 0.1, 0.15% at 0.5, 0.03% at 0.8. */
static Selectivity
share_by_threshold(const Test *test)
{
	MeasureKind measure = test->operation.measure->kind;

	/* An inner product has no scale to judge a threshold by. */
	if (measure == MEASURE_INNER_PRODUCT && test->threshold > 0)
		return DEFAULT_MATCHING_SEL;
	return test->threshold > 0 ? pow(EQUAL_SHARE, sqrt(test->threshold)) : 1;
}

/*
 * Can the test be tried on values from the statistics?  Not where a value may raise an error, as a
 * vector of other dimensions does: the query's other conditions might never let it get that far.
 */
static bool
can_try(const Test *test, VariableStatData *column)
{
	const Operation *operation = &test->operation;

	return test->threshold_known && GetDatabaseEncoding() == PG_UTF8 &&
		   (operation->kind == VALUE_TEXT || operation->kind == VALUE_ARRAY) &&
		   !operation->measure->products && statistic_proc_security_check(column, test->function);
}

/* A test of a column against a constant. */
typedef struct Trial
{
	Scorer *scorer;
	Datum constant;
	bool column_first;
	double threshold;
} Trial;

/* Does a value of the column pass? */
static bool
passes(const Trial *trial, Datum value)
{
	Datum first = trial->column_first ? value : trial->constant;
	Datum second = trial->column_first ? trial->constant : value;

	CHECK_FOR_INTERRUPTS();
	return scorer_score(trial->scorer, first, second) >= trial->threshold;
}

/*
 * The share of rows that pass.  The most common values speak for themselves, and the histogram's
 * bounds are a sample of the others, too small to tell any share below about 1% from none.
 */
static Selectivity
share_by_trial(const Trial *trial, HeapTuple statistics, Selectivity least_share)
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
			common += passes(trial, slot.values[i]) ? slot.numbers[i] : 0;
		}
		free_attstatsslot(&slot);
	}
	if (get_attstatsslot(&slot, statistics, STATISTIC_KIND_HISTOGRAM, InvalidOid,
						 ATTSTATSSLOT_VALUES))
	{
		int passed = 0;

		for (int i = 0; i < slot.nvalues; i += HISTOGRAM_STRIDE)
			passed += passes(trial, slot.values[i]);
		for (int i = 0; passed > 0 && i < slot.nvalues; i++)
			passed += i % HISTOGRAM_STRIDE != 0 && passes(trial, slot.values[i]);

		/* One match may be the constant itself. */
		share_of_others = Max(least_share, (passed - 1.0) / (slot.nvalues - 1));
		free_attstatsslot(&slot);
	}
	return common + others * share_of_others;
}

/* The share of one relation's rows that pass. */
static Selectivity
restriction_share(PlannerInfo *root, const Test *test, int relation)
{
	Selectivity share = share_by_threshold(test);
	VariableStatData column;
	Node *other;
	bool column_on_left;

	if (!get_restriction_variable(root, test->values, relation, &column, &other, &column_on_left))
		return share;

	if (IsA(other, Const) && ((Const *) other)->constisnull)
		share = 0;
	else if (HeapTupleIsValid(column.statsTuple) && IsA(other, Const) && can_try(test, &column))
	{
		Trial trial = {scorer_create(test->operation.measure, test->operation.kind),
					   ((Const *) other)->constvalue, column_on_left != test->operation.swapped,
					   test->threshold};

		share = share_by_trial(&trial, column.statsTuple, share);
		scorer_destroy(trial.scorer);
	}
	else if (HeapTupleIsValid(column.statsTuple))
		share *= 1 - ((Form_pg_statistic) GETSTRUCT(column.statsTuple))->stanullfrac;

	ReleaseVariableStats(column);
	CLAMP_PROBABILITY(share);
	return share;
}

/* The share of pairs that pass or, for a semijoin or an antijoin, of outer rows with a partner. */
static Selectivity
join_share(PlannerInfo *root, const Test *test, const SpecialJoinInfo *join)
{
	Selectivity share = share_by_threshold(test);
	RelOptInfo *inner;
	int relation;

	if (!join || (join->jointype != JOIN_SEMI && join->jointype != JOIN_ANTI))
		return share;
	inner = bms_get_singleton_member(join->min_righthand, &relation)
				? find_base_rel(root, relation)
				: find_join_rel(root, join->min_righthand);
	return inner ? 1 - pow(1 - share, inner->rows) : share;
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
		Test test = read_test(call->root, call->funcid, call->args);

		call->selectivity = call->is_join ? join_share(call->root, &test, call->sjinfo)
										  : restriction_share(call->root, &test, call->varRelid);
		return request;
	}
	if (IsA(request, SupportRequestCost) && estimate_cost((SupportRequestCost *) request))
		return request;
	return NULL;
}

double
planning_threshold(PlannerInfo *root, Oid function, List *arguments)
{
	Test test = read_test(root, function, arguments);

	/* One that is out of range is reported when the query runs. */
	if (!isfinite(test.threshold))
		return USUAL_THRESHOLD;
	if (test.operation.measure->kind == MEASURE_INNER_PRODUCT)
		return test.threshold;
	return fmax(0, fmin(test.threshold, 1));
}

/* The restriction estimator of the operators that are tests. */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_measure_sel);
Datum
bayeslsh_measure_sel(PG_FUNCTION_ARGS)
{
	PlannerInfo *root = (PlannerInfo *) PG_GETARG_POINTER(0);
	Test test = read_test(root, get_opcode(PG_GETARG_OID(1)), (List *) PG_GETARG_POINTER(2));

	PG_RETURN_FLOAT8(restriction_share(root, &test, PG_GETARG_INT32(3)));
}

/* Their join estimator. */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_measure_joinsel);
Datum
bayeslsh_measure_joinsel(PG_FUNCTION_ARGS)
{
	PlannerInfo *root = (PlannerInfo *) PG_GETARG_POINTER(0);
	Test test = read_test(root, get_opcode(PG_GETARG_OID(1)), (List *) PG_GETARG_POINTER(2));

	PG_RETURN_FLOAT8(join_share(root, &test, (SpecialJoinInfo *) PG_GETARG_POINTER(4)));
}
