/*
 * score.c
 *		Reading sort keys and conditions that depend on a row only through one similarity.
 */
#include "postgres.h"

#include <math.h>

#include "access/transam.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/float.h"
#include "utils/fmgroids.h"

#include "base/bisect.h"
#include "index/node/score.h"

typedef struct Comparator
{
	Oid function;
	bool left_is_less;
	bool left_is_greater;
	bool is_strict;
} Comparator;

/* Either side may be a float4, which is compared as a float8. */
#define COMPARATORS(prefix)                                                                        \
	{prefix##LT, true, false, true}, {prefix##LE, true, false, false},                             \
		{prefix##GT, false, true, true}, {prefix##GE, false, true, false},                         \
	{                                                                                              \
		prefix##EQ, true, true, false                                                              \
	}

static const Comparator comparators[] = {COMPARATORS(F_FLOAT8), COMPARATORS(F_FLOAT84),
										 COMPARATORS(F_FLOAT48)};

/* The function that a call or an operator runs, or InvalidOid. */
static Oid
function_of(Node *call)
{
	if (IsA(call, FuncExpr))
		return ((FuncExpr *) call)->funcid;
	if (!IsA(call, OpExpr))
		return InvalidOid;
	set_opfuncid((OpExpr *) call);
	return ((OpExpr *) call)->opfuncid;
}

static bool
reads_relation(Node *node, void *varno)
{
	if (!node)
		return false;
	if (IsA(node, Var))
		return ((Var *) node)->varno == *(int *) varno && ((Var *) node)->varlevelsup == 0;
	return expression_tree_walker(node, reads_relation, varno);
}

/* Is an expression the same for every row of the relation? */
static bool
is_fixed(Node *expression, int varno)
{
	return !reads_relation(expression, &varno) && !contain_volatile_functions(expression);
}

/* Which of a call's first two arguments varies while all the others are fixed.  Else -1. */
static int
varying_argument(List *arguments, int varno)
{
	int varying = -1;

	for (int i = 0; i < list_length(arguments); i++)
	{
		if (is_fixed(list_nth(arguments, i), varno))
			continue;
		if (varying >= 0 || i > 1)
			return -1;
		varying = i;
	}
	return varying;
}

/* Read a call to any function of a measure. */
static bool
read_call(Expr *call, int varno, Score *score)
{
	Oid function = function_of((Node *) call);
	List *arguments = call_arguments((Node *) call);
	int varying;

	*score = (Score){.call = call, .function = function};
	if (function < FirstNormalObjectId || !operation_of_function(function, &score->operation) ||
		(varying = varying_argument(arguments, varno)) < 0)
		return false;
	score->value = list_nth(arguments, varying);
	score->query = list_nth(arguments, 1 - varying);
	score->row_is_first = (varying == 0) != score->operation.swapped;
	score->rises = score->operation.form != FORM_DISTANCE;
	return true;
}

/* Read the outermost step of an expression, and return what it applies to, or NULL. */
static Expr *
read_step(Expr *expression, int varno, ScoreStep *step)
{
	Oid function = function_of((Node *) expression);
	List *arguments = call_arguments((Node *) expression);
	const Const *constant;
	int varying;

	if (function == F_FLOAT8UM)
	{
		*step = (ScoreStep){STEP_MULTIPLY, NULL, -1};
		return linitial(arguments);
	}
	if ((function != F_FLOAT8PL && function != F_FLOAT8MI && function != F_FLOAT8MUL &&
		 function != F_FLOAT8DIV) ||
		(varying = varying_argument(arguments, varno)) < 0)
		return NULL;

	*step = (ScoreStep){function == F_FLOAT8PL	  ? STEP_ADD
						: function == F_FLOAT8MUL ? STEP_MULTIPLY
						: function == F_FLOAT8DIV ? STEP_DIVIDE
						: varying == 0			  ? STEP_SUBTRACT
												  : STEP_SUBTRACT_FROM,
						list_nth(arguments, 1 - varying)};

	/* The plan depends on the sign of a factor. */
	if (!IsA(step->operand, Const))
		return step->kind < STEP_MULTIPLY ? list_nth(arguments, varying) : NULL;
	constant = (Const *) step->operand;
	step->operand = NULL;
	step->value = constant->constisnull ? NAN : DatumGetFloat8(constant->constvalue);

	/* Adding 0 is the usual way to keep an index out of a query. */
	if (!isfinite(step->value) || (step->value == 0 && step->kind != STEP_SUBTRACT_FROM) ||
		(step->kind == STEP_DIVIDE && varying == 1))
		return NULL;
	return list_nth(arguments, varying);
}

bool
score_read(Expr *expression, int varno, Score *score)
{
	ScoreStep steps[MAX_SCORE_STEPS];
	int count = 0;

	while (!read_call(expression, varno, score))
	{
		if (count == MAX_SCORE_STEPS)
			return false;
		expression = read_step(expression, varno, &steps[count++]);
		if (!expression)
			return false;
	}
	while (count > 0)
	{
		ScoreStep step = steps[--count];

		score->steps[score->step_count++] = step;
		score->rises ^=
			step.kind == STEP_SUBTRACT_FROM || (step.kind >= STEP_MULTIPLY && step.value < 0);
	}
	return score->operation.form == FORM_SIMILARITY || score->operation.form == FORM_DISTANCE;
}

bool
condition_read(Expr *clause, int varno, Condition *condition)
{
	Oid function = function_of((Node *) clause);
	List *arguments = call_arguments((Node *) clause);
	Score *score = &condition->score;

	*condition = (Condition){0};
	if (read_call(clause, varno, score))
	{
		condition->limit = score->operation.form == FORM_AT_LEAST ? lthird(arguments) : NULL;
		return true;
	}
	for (const Comparator *comparator = comparators;
		 comparator < comparators + lengthof(comparators); comparator++)
	{
		int side;

		if (comparator->function != function)
			continue;
		side = varying_argument(arguments, varno);
		if (side < 0 || !score_read(list_nth(arguments, side), varno, score))
			return false;
		condition->is_comparison = true;
		condition->is_strict = comparator->is_strict;
		condition->limit = list_nth(arguments, 1 - side);
		return score->rises == (side == 0) ? comparator->left_is_greater : comparator->left_is_less;
	}
	return false;
}

double
score_at(const Score *score, double similarity)
{
	double result = score->operation.form == FORM_DISTANCE
						? operation_distance(score->operation.measure, similarity)
						: similarity;

	for (const ScoreStep *step = score->steps; step < score->steps + score->step_count; step++)
	{
		switch (step->kind)
		{
			case STEP_ADD:
				result += step->value;
				break;
			case STEP_SUBTRACT:
				result -= step->value;
				break;
			case STEP_SUBTRACT_FROM:
				result = step->value - result;
				break;
			case STEP_MULTIPLY:
				result *= step->value;
				break;
			case STEP_DIVIDE:
				result /= step->value;
				break;
		}
	}
	return result;
}

int64
sortable_double(double number)
{
	int64 bits;

	if (isnan(number))
		return PG_INT64_MAX - 1;
	memcpy(&bits, &number, sizeof(bits));
	return bits < 0 ? -(bits & PG_INT64_MAX) : bits;
}

static double
double_of_sortable(int64 sortable)
{
	uint64 bits = sortable < 0 ? (uint64) -sortable | UINT64_C(1) << 63 : (uint64) sortable;
	double number;

	memcpy(&number, &bits, sizeof(number));
	return number;
}

static bool
passes_at(const Condition *condition, double limit, double similarity)
{
	double score = score_at(&condition->score, similarity);
	double greater = condition->score.rises ? score : limit;
	double lesser = condition->score.rises ? limit : score;

	return condition->is_strict ? float8_gt(greater, lesser) : float8_ge(greater, lesser);
}

/* To search all float8s takes 64 steps, and leaves no doubt about rounding. */
double
comparison_threshold(const Condition *condition, double limit)
{
	const uint64 infinity = sortable_double(INFINITY);
	uint64 place = 0;

	BISECT(place, 2 * infinity,
		   passes_at(condition, limit, double_of_sortable((int64) (middle - infinity))));
	return double_of_sortable((int64) (place - infinity));
}

double
score_least_similarity(const Score *score, int64 sortable)
{
	return comparison_threshold(&(Condition){*score}, double_of_sortable(sortable));
}

static bool
measure_walker(Node *node, void *context)
{
	Operation operation;
	Oid function;

	if (!node)
		return false;
	function =
		IsA(node, ScalarArrayOpExpr) ? ((ScalarArrayOpExpr *) node)->opfuncid : function_of(node);
	return (function >= FirstNormalObjectId && operation_of_function(function, &operation)) ||
		   expression_tree_walker(node, measure_walker, context);
}

bool
calls_a_measure(Node *expression)
{
	return measure_walker(expression, NULL);
}
