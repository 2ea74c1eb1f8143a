/*
 * operation.c
 *		The SQL functions of the measures: similarities, predicates and distances.
 */
#include "postgres.h"

#include <math.h>

#include "access/htup_details.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "nodes/primnodes.h"
#include "utils/builtins.h"
#include "utils/syscache.h"

#include "measures/operation.h"
#include "measures/scorer.h"
#include "measures/thresholds.h"

/* The name of each function, its measure, its form, and whether its arguments are swapped. */
#define OPERATIONS(X)                                                                              \
	X(jaccard_similarity, jaccard, FORM_SIMILARITY, false)                                         \
	X(jaccard_at_least, jaccard, FORM_AT_LEAST, false)                                             \
	X(jaccard_op, jaccard, FORM_SETTING_TEST, false)                                               \
	X(jaccard_dist, jaccard, FORM_DISTANCE, false)                                                 \
	X(jaccard_containment, containment, FORM_SIMILARITY, false)                                    \
	X(containment_at_least, containment, FORM_AT_LEAST, false)                                     \
	X(containment_op, containment, FORM_SETTING_TEST, false)                                       \
	X(containment_commutator_op, containment, FORM_SETTING_TEST, true)                             \
	X(containment_dist, containment, FORM_DISTANCE, false)                                         \
	X(containment_commutator_dist, containment, FORM_DISTANCE, true)                               \
	X(resemblance_dist, resemblance, FORM_DISTANCE, false)                                         \
	X(resemblance_commutator_dist, resemblance, FORM_DISTANCE, true)                               \
	X(cosine_similarity, cosine, FORM_SIMILARITY, false)                                           \
	X(cosine_at_least, cosine, FORM_AT_LEAST, false)                                               \
	X(cosine_dist, cosine, FORM_DISTANCE, false)                                                   \
	X(inner_product, inner_product, FORM_SIMILARITY, false)                                        \
	X(inner_product_at_least, inner_product, FORM_AT_LEAST, false)                                 \
	X(inner_product_dist, inner_product, FORM_DISTANCE, false)

#define TABLE_ENTRY(name, measure, form, swapped)                                                  \
	{"bayeslsh_" #name, {&measure##_measure, form, swapped}},

static const struct
{
	const char *symbol;
	Operation operation;
} operations[] = {OPERATIONS(TABLE_ENTRY)};

/* What a call keeps from row to row. */
typedef struct CallState
{
	Operation operation;
	Scorer *scorer;
} CallState;

/* The operation of the C function with this name, or NULL. */
static const Operation *
operation_of_symbol(const char *symbol)
{
	for (size_t i = 0; i < lengthof(operations); i++)
		if (strcmp(symbol, operations[i].symbol) == 0)
			return &operations[i].operation;
	return NULL;
}

/* Go by the C function, as value_kind() does, so that a schema or a new name changes nothing. */
bool
operation_of_function(Oid function, Operation *operation)
{
	HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
	const Operation *found = NULL;
	Form_pg_proc row;
	bool isnull;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for function %u", function);
	row = (Form_pg_proc) GETSTRUCT(tuple);
	if (row->prolang == ClanguageId && row->pronargs >= 2)
		found = operation_of_symbol(
			TextDatumGetCString(SysCacheGetAttr(PROCOID, tuple, Anum_pg_proc_prosrc, &isnull)));
	if (found)
	{
		Oid type = row->proargtypes.values[found->swapped ? 1 : 0];

		*operation = *found;
		operation->kind = IsPolymorphicType(type) ? VALUE_ARRAY : value_kind(type);
	}
	ReleaseSysCache(tuple);
	return found != NULL;
}

List *
call_arguments(Node *call)
{
	if (call && IsA(call, FuncExpr))
		return ((FuncExpr *) call)->args;
	if (call && IsA(call, OpExpr))
		return ((OpExpr *) call)->args;
	return NIL;
}

/* Prepare for a function's first call. */
static CallState *
start_call(FmgrInfo *function)
{
	MemoryContext caller_context = MemoryContextSwitchTo(function->fn_mcxt);
	CallState *state = palloc(sizeof(CallState));
	List *arguments = call_arguments(function->fn_expr);

	if (!operation_of_function(function->fn_oid, &state->operation))
		elog(ERROR, "function %u is not a measure", function->fn_oid);
	state->scorer = scorer_create(state->operation.measure, state->operation.kind);

	/* get_fn_expr_arg_stable() would also accept a PL/pgSQL variable, which does change. */
	for (int i = 0; i < 2 && arguments != NIL; i++)
		if (IsA(list_nth(arguments, i), Const))
			scorer_fix(state->scorer, i ^ state->operation.swapped);

	MemoryContextSwitchTo(caller_context);
	return state;
}

/* The body of every function. */
static Datum
evaluate(FunctionCallInfo fcinfo)
{
	CallState *state = fcinfo->flinfo->fn_extra;
	const Operation *operation;
	double similarity;

	if (!state)
		state = fcinfo->flinfo->fn_extra = start_call(fcinfo->flinfo);
	operation = &state->operation;
	similarity = scorer_score(state->scorer, PG_GETARG_DATUM(operation->swapped ? 1 : 0),
							  PG_GETARG_DATUM(operation->swapped ? 0 : 1));

	switch (operation->form)
	{
		case FORM_SIMILARITY:
			PG_RETURN_FLOAT8(similarity);
		case FORM_AT_LEAST:
			threshold_check(operation->measure, PG_GETARG_FLOAT8(2));
			PG_RETURN_BOOL(similarity >= PG_GETARG_FLOAT8(2));
		case FORM_SETTING_TEST:
			PG_RETURN_BOOL(similarity >= threshold_setting(operation->measure));
		case FORM_DISTANCE:
			if (isnan(similarity))
				PG_RETURN_NULL();
			PG_RETURN_FLOAT8(operation_distance(operation->measure, similarity));
	}
	pg_unreachable();
}

#define SQL_FUNCTION(name, measure, form, swapped)                                                 \
	PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_##name);                                              \
	Datum bayeslsh_##name(PG_FUNCTION_ARGS)                                                        \
	{                                                                                              \
		return evaluate(fcinfo);                                                                   \
	}

OPERATIONS(SQL_FUNCTION)
