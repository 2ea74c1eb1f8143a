/*
 * operation.h
 *		What each SQL function and operator of a measure computes.
 *
 * All overloads of a function share one C function.  This is the one place that knows which measure
 * that stands for, what it does with the similarity, and in which order it takes the values.
 */
#ifndef BAYESLSH_MEASURES_OPERATION_H
#define BAYESLSH_MEASURES_OPERATION_H

#include "nodes/pg_list.h"

#include "types/value.h"

typedef enum OperationForm
{
	FORM_SIMILARITY,
	FORM_AT_LEAST,	   /* a predicate whose threshold is its third argument */
	FORM_SETTING_TEST, /* a predicate whose threshold is threshold_setting() */
	FORM_DISTANCE
} OperationForm;

typedef struct Operation
{
	const Measure *measure;
	OperationForm form;
	bool swapped;	/* the measure's first value is the second argument */
	ValueKind kind; /* of the first value; VALUE_ARRAY whether it is a set or a vector */
} Operation;

/* Describe a function, if it is one of these.  For an operator, pass its get_opcode(). */
extern bool operation_of_function(Oid function, Operation *operation);

/* What a distance operator returns for this similarity. */
static inline double
operation_distance(const Measure *measure, double similarity)
{
	/* A subtraction, so that no distance is minus zero. */
	return (measure->kind == MEASURE_INNER_PRODUCT ? 0 : 1) - similarity;
}

/* The arguments of a call to a function or an operator, or NIL for any other node or for NULL. */
extern List *call_arguments(Node *call);

#endif
