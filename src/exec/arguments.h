/*
 * arguments.h
 *		Reading the arguments of the join functions in their order.
 *
 * The functions are not strict, because some arguments default to NULL.
 */
#ifndef BAYESLSH_EXEC_ARGUMENTS_H
#define BAYESLSH_EXEC_ARGUMENTS_H

#include "fmgr.h"

#include "types/kernelmodel.h"

typedef struct Arguments
{
	FunctionCallInfo call;
	int next;
} Arguments;

/* The next argument, which may be NULL. */
extern NullableDatum argument_next(Arguments *arguments);

/* The next argument.  A NULL is an error that gives its name and an example. */
extern Datum argument_required(Arguments *arguments, const char *name, const char *example);

/* The next argument as a string, or NULL. */
extern char *argument_optional_text(Arguments *arguments);

/* The next argument as a kernel's model, or NULL. */
extern const KernelModel *argument_optional_kernel(Arguments *arguments);

/* The next argument, which is a query. */
extern char *argument_query(Arguments *arguments, const char *name);

#endif
