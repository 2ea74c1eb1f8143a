/*
 * formula.c
 *		An expression of up to two arguments, compiled once and evaluated outside any plan.
 */
#include "postgres.h"

#include "catalog/pg_proc.h"
#include "executor/executor.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_collate.h"
#include "utils/lsyscache.h"

#include "exec/formula.h"

struct Formula
{
	ExprState *state;
	ExprContext *context;
	ParamExecData arguments[2];
};

Node *
formula_argument(int number, Oid type)
{
	Param *argument = makeNode(Param);

	Assert(number == 0 || number == 1);
	argument->paramkind = PARAM_EXEC;
	argument->paramid = number;
	argument->paramtype = type;
	argument->paramtypmod = -1;
	argument->paramcollid = get_typcollation(type);
	argument->location = -1;
	return (Node *) argument;
}

Formula *
formula_compile(Node *expression)
{
	Formula *formula = palloc0(sizeof(Formula));

	assign_expr_collations(NULL, expression);
	formula->state = ExecInitExpr(expression_planner((Expr *) expression), NULL);
	formula->context = CreateStandaloneExprContext();
	formula->context->ecxt_param_exec_vals = formula->arguments;
	return formula;
}

Datum
formula_evaluate(Formula *formula, Datum first, Datum second, bool *isnull)
{
	formula->arguments[0].value = first;
	formula->arguments[1].value = second;
	return ExecEvalExpr(formula->state, formula->context, isnull);
}

static bool
function_is_unsafe(Oid function, void *unused)
{
	return func_parallel(function) != PROPARALLEL_SAFE;
}

/* As the planner does, this doubts any domain's checks. */
static bool
node_is_unsafe(Node *node, void *unused)
{
	return node &&
		   (IsA(node, CoerceToDomain) || check_functions_in_node(node, function_is_unsafe, NULL) ||
			expression_tree_walker(node, node_is_unsafe, NULL));
}

bool
formula_is_parallel_unsafe(Node *expression)
{
	return node_is_unsafe(expression, NULL);
}
