/*
 * strategy.c
 *		The operators that a family of the index can hold.
 */
#include "postgres.h"

#include "catalog/pg_operator.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "index/strategy.h"

static const Strategy strategies[STRATEGY_COUNT] = {
	{"~=", &jaccard_measure, FORM_SETTING_TEST, false},
	{"<@~", &containment_measure, FORM_SETTING_TEST, false},
	{"@>~", &containment_measure, FORM_SETTING_TEST, true},
	{"<%>", &jaccard_measure, FORM_DISTANCE, false},
	{"<@~>", &containment_measure, FORM_DISTANCE, false},
	{"<~@>", &containment_measure, FORM_DISTANCE, true},
	{"<=>", &cosine_measure, FORM_DISTANCE, false},
	{"<#>", &inner_product_measure, FORM_DISTANCE, false},
	{"<%>", &resemblance_measure, FORM_DISTANCE, false}};

static const CarriedPredicate carried_predicates[] = {
	{"jaccard", &jaccard_measure, true},
	{"contained in", &containment_measure, true},
	{"contains", &containment_measure, false},
	{"cosine", &cosine_measure, true},
	{"inner product", &inner_product_measure, true}};

const Strategy *
strategy_by_number(int number)
{
	return number >= 1 && number <= STRATEGY_COUNT ? &strategies[number - 1] : NULL;
}

StrategyNumber
strategy_number(const Measure *measure, OperationForm form, bool swapped)
{
	for (int i = 0; i < STRATEGY_COUNT; i++)
		if (strategies[i].measure == measure && strategies[i].form == form &&
			strategies[i].swapped == swapped)
			return i + 1;
	return InvalidStrategy;
}

/* No catalog index leads from a function to its operator, so look for it by name, and check. */
Oid
operator_of_function(Oid function, const Operation *operation)
{
	const Strategy *strategy = strategy_by_number(
		strategy_number(operation->measure, operation->form, operation->swapped));
	Oid *types;
	int count;
	Oid found;

	if (!strategy)
		return InvalidOid;
	get_func_signature(function, &types, &count);
	found = GetSysCacheOid4(OPERNAMENSP, Anum_pg_operator_oid, CStringGetDatum(strategy->name),
							ObjectIdGetDatum(types[0]), ObjectIdGetDatum(types[1]),
							ObjectIdGetDatum(get_func_namespace(function)));
	return OidIsValid(found) && get_opcode(found) == function ? found : InvalidOid;
}

const char *
carried_predicate_name(const Measure *measure, bool row_is_first)
{
	bool symmetric = measure->kind != MEASURE_CONTAINMENT;

	for (size_t i = 0; i < lengthof(carried_predicates); i++)
		if (carried_predicates[i].measure == measure &&
			(symmetric || carried_predicates[i].row_is_first == row_is_first))
			return carried_predicates[i].name;
	elog(ERROR, "measure \"%s\" has no test", measure->name);
}

const CarriedPredicate *
carried_predicate_by_name(const char *name)
{
	for (size_t i = 0; i < lengthof(carried_predicates); i++)
		if (strcmp(name, carried_predicates[i].name) == 0)
			return &carried_predicates[i];
	return NULL;
}

/* The carrier's function. */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_may_reach);
Datum
bayeslsh_may_reach(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(true);
}

bool
is_carrier(const FmgrInfo *function)
{
	return function->fn_addr == bayeslsh_may_reach;
}
