/*
 * formula.h
 *		An expression of up to two arguments, compiled once and evaluated outside any plan.
 */
#ifndef BAYESLSH_EXEC_FORMULA_H
#define BAYESLSH_EXEC_FORMULA_H

#include "nodes/primnodes.h"

typedef struct Formula Formula;

/* The node that stands for argument 0 or 1. */
extern Node *formula_argument(int number, Oid type);

/* Compile an expression in the current memory context, inlining what the planner would. */
extern Formula *formula_compile(Node *expression);

/* Evaluate it in the current memory context, for arguments that are not NULL. */
extern Datum formula_evaluate(Formula *formula, Datum first, Datum second, bool *isnull);

/* Is an expression, which may be NULL, not known to be parallel safe? */
extern bool formula_is_parallel_unsafe(Node *expression);

#endif
