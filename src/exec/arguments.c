/*
 * arguments.c
 *		Reading the arguments of the join functions in their order.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "exec/arguments.h"

NullableDatum
argument_next(Arguments *arguments)
{
	Assert(arguments->next < arguments->call->nargs);
	return arguments->call->args[arguments->next++];
}

Datum
argument_required(Arguments *arguments, const char *name, const char *example)
{
	NullableDatum argument = argument_next(arguments);

	if (argument.isnull)
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED), errmsg("%s must not be null", name),
				errhint("Pass a value such as %s.", example));
	return argument.value;
}

char *
argument_optional_text(Arguments *arguments)
{
	NullableDatum argument = argument_next(arguments);

	return argument.isnull ? NULL : TextDatumGetCString(argument.value);
}

const KernelModel *
argument_optional_kernel(Arguments *arguments)
{
	NullableDatum argument = argument_next(arguments);

	return argument.isnull ? NULL : DatumGetKernelModel(argument.value);
}

char *
argument_query(Arguments *arguments, const char *name)
{
	return TextDatumGetCString(argument_required(arguments, name, "'SELECT id, name FROM t'"));
}
