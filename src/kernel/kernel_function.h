/*
 * kernel_function.h
 *		A user's function as a kernel: whether it may be run, and running it.
 */
#ifndef BAYESLSH_KERNEL_KERNEL_FUNCTION_H
#define BAYESLSH_KERNEL_KERNEL_FUNCTION_H

#include "exec/formula.h"
#include "kernel/portable_text.h"

typedef struct KernelFunction
{
	const char *signature;
	Oid author; /* the role that it runs as; InvalidOid for the current user */
	Oid type;	/* of both arguments */
	int16 type_length;
	bool type_by_value;
	PortableType portable;
	char parallel; /* as pg_proc.proparallel */
	double cost;   /* as pg_proc.procost */
	Formula *call;
	MemoryContext call_context;
} KernelFunction;

/* What kernel_function_leave() goes back to. */
typedef struct KernelCaller
{
	Oid user; /* InvalidOid if the user did not change */
	int security;
	int nest_level;
} KernelCaller;

/* The qualified signature of the function that a signature names under the current search_path. */
extern char *kernel_function_qualify(const char *signature);

/*
 * Find a function by its qualified signature, and prepare it in the current memory context.  Raise
 * an error unless it has the form of a kernel and the current user may trust it and run it.
 */
extern KernelFunction *kernel_function_open(const char *signature);

/*
 * Whatever casts or reads a value of the function's type may run its author's code, and belongs
 * between these two.  An error undoes kernel_function_enter().  The function may be NULL.
 */
extern KernelCaller kernel_function_enter(const KernelFunction *function);
extern void kernel_function_leave(KernelCaller caller);

/* Call it, and raise an error unless the result is a finite number.  No memory is left behind. */
extern double kernel_function_call(KernelFunction *function, Datum a, Datum b);

#endif
