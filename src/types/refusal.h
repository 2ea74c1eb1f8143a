/*
 * refusal.h
 *		How a check refuses a value.
 *
 * The same checks serve text input, binary input, stored values and arguments, each with its own
 * SQLSTATE.  Only text input can be asked to save an error instead of raising it, as by COPY's
 * ON_ERROR.  A function that takes a Refusal or a context then returns false, 0 or NULL.
 */
#ifndef BAYESLSH_TYPES_REFUSAL_H
#define BAYESLSH_TYPES_REFUSAL_H

#include "compat.h"

typedef struct Refusal
{
	int sqlstate;
	struct Node *context; /* an input function's fcinfo->context, or NULL */
} Refusal;

/* A refusal that always raises an error, so that the check's result can be ignored. */
static inline Refusal
hard_error(int sqlstate)
{
	return (Refusal){sqlstate, NULL};
}

/* Report an error with these ereport() fields, and leave the calling function. */
#define REFUSE(refusal, ...)                                                                       \
	compat_ereturn((refusal).context, 0, errcode((refusal).sqlstate), __VA_ARGS__)

#endif
