/*
 * casts.c
 *		Undoing the casts that hide a column from its index.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/table.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteManip.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "index/callbacks.h"
#include "index/planner/casts.h"
#include "index/strategy.h"
#include "types/vector.h"

/* The bytes in a type of integer, or 0 for any other type. */
static int
integer_width(Oid type)
{
	return type == INT2OID || type == INT4OID || type == INT8OID ? get_typlen(type) : 0;
}

/* Does a measure read an element the same before and after a cast between these types? */
static bool
reads_the_same(const Measure *measure, Oid source, Oid target)
{
	int width = integer_width(source);

	if (source == target || (width > 0 && width < integer_width(target)))
		return true;
	if (!measure->products)
		return value_kind(source) == VALUE_TEXT && (target == TEXTOID || target == VARCHAROID);

	/* Every number is read as a double in the end. */
	return (target == FLOAT8OID && vector_element_is_numeric(source)) ||
		   (target == NUMERICOID && width > 0) || (target == FLOAT4OID && source == INT2OID);
}

/* If an argument is a needless cast, return the value under it. */
static Node *
under_needless_cast(const Measure *measure, Node *argument)
{
	if (IsA(argument, ArrayCoerceExpr))
	{
		const ArrayCoerceExpr *cast = (ArrayCoerceExpr *) argument;
		Oid source = getBaseType(get_base_element_type(exprType((Node *) cast->arg)));

		if (cast->resulttypmod < 0 &&
			reads_the_same(measure, source, get_element_type(cast->resulttype)))
			return (Node *) cast->arg;
	}
	else if (IsA(argument, FuncExpr))
	{
		const FuncExpr *cast = (FuncExpr *) argument;

		/* This drops the spaces that pad a char(n), which make no trigrams. */
		if (cast->funcid == F_TEXT_BPCHAR)
			return linitial(cast->args);
	}
	return NULL;
}

/* Is an index of ours on this expression, whose columns are of the relation with this number? */
static bool
is_index_on(Relation index, Node *expression, int varno)
{
	AttrNumber column = index->rd_index->indkey.values[0];
	Node *indexed;

	if (index->rd_indam->ambuild != bayeslsh_build)
		return false;
	while (IsA(expression, RelabelType))
		expression = (Node *) ((RelabelType *) expression)->arg;
	if (column != InvalidAttrNumber)
		return IsA(expression, Var) && ((Var *) expression)->varattno == column;
	indexed = linitial(RelationGetIndexExpressions(index));
	ChangeVarNodes(indexed, 1, varno, 0);
	return equal(indexed, expression);
}

/* Has the table that an expression reads an index of ours on it? */
static bool
is_indexed(PlannerInfo *root, Node *expression)
{
	const RangeTblEntry *entry;
	bool found = false;
	Relation table;
	ListCell *cell;
	int varno;

	if (!root || !root->parse || !bms_get_singleton_member(pull_varnos(root, expression), &varno) ||
		varno < 1 || varno > list_length(root->parse->rtable))
		return false;
	entry = rt_fetch(varno, root->parse->rtable);
	if (entry->rtekind != RTE_RELATION)
		return false;

	/* The planner is about to take the same locks. */
	table = table_open(entry->relid, AccessShareLock);
	foreach(cell, RelationGetIndexList(table))
	{
		Relation index = index_open(lfirst_oid(cell), AccessShareLock);

		found |= is_index_on(index, expression, varno);
		index_close(index, NoLock);
	}
	table_close(table, NoLock);
	return found;
}

/*
 * The value under a cast that is better undone, or NULL.  How the cast was written must not matter,
 * since a dump writes out those that were implicit, and the expressions of indexes come here too.
 * But a cast stays if an index of ours is on the cast itself.
 */
static Node *
under_hindering_cast(PlannerInfo *root, const Measure *measure, Node *argument)
{
	Node *value = under_needless_cast(measure, argument);

	return value && !is_indexed(root, argument) ? value : NULL;
}

/*
 * A cast's function may be told whether it is explicit, as pgvector's is, so an implicit cast does
 * not equal the one in an index on "column::real[]".  Without a length to enforce, that means
 * nothing.  If an argument is such a cast, return it as an explicit one.
 */
static Node *
as_explicit_cast(Node *argument)
{
	const FuncExpr *cast = (FuncExpr *) argument;

	if (!IsA(argument, FuncExpr) || cast->funcformat != COERCE_IMPLICIT_CAST ||
		cast->funcresulttype != FLOAT4ARRAYOID || list_length(cast->args) != 3 ||
		exprTypmod(argument) >= 0)
		return NULL;
	return (Node *) makeFuncExpr(
		cast->funcid, cast->funcresulttype,
		list_make3(linitial(cast->args), lsecond(cast->args), makeBoolConst(true, false)),
		cast->funccollid, cast->inputcollid, COERCE_EXPLICIT_CAST);
}

Node *
call_without_casts(PlannerInfo *root, const FuncExpr *call)
{
	List *arguments = NIL;
	bool changed = false;
	Operation operation;
	OpExpr *result;
	ListCell *cell;
	Oid operator_id;

	if (!operation_of_function(call->funcid, &operation))
		return NULL;
	foreach(cell, call->args)
	{
		Node *argument = lfirst(cell);
		Node *value = under_hindering_cast(root, operation.measure, argument);

		if (!value)
			value = as_explicit_cast(argument);

		/* The planner looks through a relabelling, and the executor does nothing for it. */
		if (value)
			argument = applyRelabelType(value, exprType(argument), -1, exprCollation(argument),
										COERCE_IMPLICIT_CAST, -1, false);
		changed |= value != NULL;
		arguments = lappend(arguments, argument);
	}
	if (!changed)
		return NULL;
	if (operation.form == FORM_SIMILARITY || operation.form == FORM_AT_LEAST)
		return (Node *) makeFuncExpr(call->funcid, call->funcresulttype, arguments, InvalidOid,
									 call->inputcollid, COERCE_EXPLICIT_CALL);

	/* We are shown an operator as a call to its function, but only an operator matches an index. */
	operator_id = operator_of_function(call->funcid, &operation);
	if (!OidIsValid(operator_id))
		return NULL;
	result = (OpExpr *) make_opclause(operator_id, call->funcresulttype, false, linitial(arguments),
									  lsecond(arguments), InvalidOid, call->inputcollid);
	result->opfuncid = call->funcid;
	return (Node *) result;
}
