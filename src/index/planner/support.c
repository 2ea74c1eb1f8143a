/*
 * support.c
 *		The planner's support function for the measures, which turns predicates into index
 *		conditions.
 */
#include "postgres.h"

#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/supportnodes.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "index/planner/casts.h"
#include "index/strategy.h"
#include "measures/planning.h"
#include "index/planner/cost.h"

/* ROW(predicate, query, threshold) */
static Expr *
make_carried_record(const char *predicate, Node *query, Node *threshold)
{
	RowExpr *record = makeNode(RowExpr);
	Const *name = makeConst(TEXTOID, -1, DEFAULT_COLLATION_OID, -1, CStringGetTextDatum(predicate),
							false, false);

	record->args = list_make3(name, query, threshold);
	record->colnames = list_make3(makeString("test"), makeString("query"), makeString("threshold"));
	record->row_typeid = RECORDOID;
	record->row_format = COERCE_EXPLICIT_CALL;
	record->location = -1;
	return (Expr *) record;
}

/*
 * The carrier for a call to a predicate, or InvalidOid if the family lacks that measure for its
 * type.
 */
static Oid
find_carrier(const SupportRequestIndexCondition *request, const Operation *operation)
{
	StrategyNumber distance = strategy_number(operation->measure, FORM_DISTANCE, false);
	Oid *types;
	int count;

	get_func_signature(request->funcid, &types, &count);
	if (!OidIsValid(get_opfamily_member(request->opfamily, types[0], types[1], (int16) distance)))
		return InvalidOid;
	return get_opfamily_member(request->opfamily, ANYELEMENTOID, RECORDOID, CARRIER_STRATEGY);
}

/*
 * The family's own operator for a predicate that reads a setting, or InvalidOid.  The planner asks
 * about one if its collation is not the index's, which is nothing to a measure.
 */
static Oid
find_member(const SupportRequestIndexCondition *request, const Operation *operation)
{
	Oid member = operator_of_function(request->funcid, operation);

	if (OidIsValid(member) && request->indexarg == 1)
		member = get_commutator(member);
	return op_in_opfamily(member, request->opfamily) ? member : InvalidOid;
}

/* The index condition for a call that has the indexed value as an argument, or NIL. */
static List *
index_conditions(SupportRequestIndexCondition *request)
{
	List *arguments = call_arguments(request->node);
	Operation operation;
	Oid operator_id;
	Expr *right;

	if (!index_is_bayeslsh(request->index) || arguments == NIL || request->indexarg > 1 ||
		!operation_of_function(request->funcid, &operation))
		return NIL;
	for (int i = 0; i < list_length(arguments); i++)
		if (i != request->indexarg &&
			!is_pseudo_constant_for_index(request->root, list_nth(arguments, i), request->index))
			return NIL;

	right = list_nth(arguments, 1 - request->indexarg);
	request->lossy = operation.form == FORM_AT_LEAST;
	if (request->lossy)
	{
		operator_id = find_carrier(request, &operation);
		right =
			make_carried_record(carried_predicate_name(operation.measure, request->indexarg == 0),
								(Node *) right, lthird(arguments));
	}
	else
		operator_id = find_member(request, &operation);

	if (!OidIsValid(operator_id))
		return NIL;
	return list_make1(make_opclause(operator_id, BOOLOID, false,
									list_nth(arguments, request->indexarg), right, InvalidOid,
									request->indexcollation));
}

/* The support function of every function of a measure. */
PGDLLEXPORT PG_FUNCTION_INFO_V1(bayeslsh_measure_support);
Datum
bayeslsh_measure_support(PG_FUNCTION_ARGS)
{
	Node *request = (Node *) PG_GETARG_POINTER(0);

	if (IsA(request, SupportRequestSimplify))
		PG_RETURN_POINTER(call_without_casts(((SupportRequestSimplify *) request)->root,
											 ((SupportRequestSimplify *) request)->fcall));
	if (IsA(request, SupportRequestIndexCondition))
		PG_RETURN_POINTER(index_conditions((SupportRequestIndexCondition *) request));
	PG_RETURN_POINTER(planning_support(request));
}
