/*
 * kernel_function.c
 *		A user's function as a kernel: whether it may be run, and running it.
 *
 * A model is data, so whoever can write to a table chooses the function that its readers run. Hence
 * only a superuser's code and the reader's own run with the reader's rights.  The code of a role
 * whose rights the reader has runs as that role, which therefore gains nothing.  Any other code is
 * refused.
 *
 * The owner of the arguments' type counts too, since it writes the type's constraints and casts.
 * Polymorphic functions are refused because a model would then choose that type.
 */
#include "postgres.h"

#include <math.h>

#include "access/htup_details.h"
#include "access/parallel.h"
#include "access/xact.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "parser/parse_coerce.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/float.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/regproc.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "compat.h"
#include "kernel/kernel_function.h"
#include "types/vector.h"

/* An error quotes this much of a value. */
#define EXCERPT_BYTES 40

#define FORM_HINT "A kernel takes two values of one type, and returns a number."

/* Say which kernel an error comes from. */
static void
name_in_context(void *signature)
{
	errcontext("kernel %s", (const char *) signature);
}

/* The function that a signature names, or InvalidOid. */
static Oid
find_function(const char *signature)
{
	ErrorContextCallback context = {error_context_stack, name_in_context, (void *) signature};
	LOCAL_FCINFO(call, 1);
	Datum function;

	error_context_stack = &context;
	InitFunctionCallInfoData(*call, NULL, 1, InvalidOid, NULL, NULL);
	call->args[0] = (NullableDatum){CStringGetTextDatum(signature), false};
	function = to_regprocedure(call);
	error_context_stack = context.previous;
	return call->isnull ? InvalidOid : DatumGetObjectId(function);
}

char *
kernel_function_qualify(const char *signature)
{
	Oid function = find_function(signature);

	if (!OidIsValid(function))
		ereport(
			ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
			errmsg("kernel function %s does not exist", signature),
			errhint(
				"Give its name and the types of its arguments, such as 'my_kernel(text,text)'."));
	return format_procedure_qualified(function);
}

/* Does a signature name this function under every search_path?  Quoting varies, so ignore it. */
static bool
is_qualified(const char *signature, Oid function)
{
	const char *qualified = format_procedure_qualified(function);

	for (;; signature++, qualified++)
	{
		signature += strspn(signature, "\"");
		qualified += strspn(qualified, "\"");
		if (*signature != *qualified || *signature == '\0')
			return *signature == *qualified;
	}
}

/* Raise an error unless a function has the form of a kernel. */
static void
check_form(const FormData_pg_proc *row, const char *signature)
{
	const Oid *types = row->proargtypes.values;
	const char *hint = FORM_HINT;
	const char *detail;

	if (row->prokind != PROKIND_FUNCTION || row->proretset)
		detail = "It is not a plain function that returns one value.";
	else if (row->pronargs != 2 || types[0] != types[1])
		detail = "It does not take two arguments of the same type.";
	else if (get_typtype(types[0]) == TYPTYPE_PSEUDO)
	{
		detail = psprintf("It takes the pseudo-type %s.", format_type_be(types[0]));
		hint = "Call it from a function of your own, whose arguments have the type of your values.";
	}
	else if (!vector_element_is_numeric(row->prorettype))
		detail = psprintf("It returns %s.", format_type_be(row->prorettype));
	else if (row->provolatile != PROVOLATILE_IMMUTABLE)
	{
		detail = "It is not IMMUTABLE.";
		hint =
			"If its result depends only on its arguments, mark it with ALTER FUNCTION ... IMMUTABLE.";
	}
	else
		return;
	ereport(ERROR, errcode(ERRCODE_INVALID_FUNCTION_DEFINITION),
			errmsg("function %s cannot be a kernel", signature), errdetail_internal("%s", detail),
			errhint("%s", hint));
}

/* Raise an error unless the current user may run a function. */
static void
check_executable(Oid oid, const char *signature)
{
	if (compat_function_aclcheck(oid) != ACLCHECK_OK)
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("permission denied for kernel function %s", signature),
				errhint("Ask its owner to grant you EXECUTE on it."));
}

/*
 * Admit the owner of the function, or of a type if one is given.  The first owner that is not a
 * superuser becomes the author, which must have the rights of any that follow.
 */
static void
admit_owner(KernelFunction *function, Oid owner, Oid type)
{
	bool is_first = !OidIsValid(function->author);
	Oid truster = is_first ? GetUserId() : function->author;

	if (superuser_arg(owner))
		return;
	if (!has_privs_of_role(truster, owner) || (is_first && !compat_can_set_role(truster, owner)))
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("kernel function %s has an owner that is not trusted", function->signature),
				OidIsValid(type)
					? errdetail("It uses type %s, which belongs to role \"%s\".",
								format_type_be(type), GetUserNameFromId(owner, false))
					: errdetail("It belongs to role \"%s\".", GetUserNameFromId(owner, false)),
				errhint("The owner must be a superuser, or a role whose rights \"%s\" has.",
						GetUserNameFromId(truster, false)));
	if (is_first)
		function->author = owner;
}

/* Admit the owners of a type, and of all the types that it is made of.  InvalidOid has none. */
static void
admit_type(KernelFunction *function, Oid type)
{
	HeapTuple tuple = SearchSysCacheCopy1(TYPEOID, ObjectIdGetDatum(type));
	Form_pg_type row;

	check_stack_depth();
	if (!HeapTupleIsValid(tuple))
		return;
	row = (Form_pg_type) GETSTRUCT(tuple);
	admit_owner(function, row->typowner, type);
	admit_type(function, row->typbasetype);
	admit_type(function, row->typelem);
	if (row->typtype == TYPTYPE_RANGE)
		admit_type(function, get_range_subtype(type));
	else if (row->typtype == TYPTYPE_MULTIRANGE)
		admit_type(function, get_multirange_range(type));
	else if (row->typtype == TYPTYPE_COMPOSITE)
	{
		TupleDesc columns = lookup_rowtype_tupdesc_copy(type, -1);

		for (int i = 0; i < columns->natts; i++)
			admit_type(function, TupleDescAttr(columns, i)->atttypid);
	}
	heap_freetuple(tuple);
}

/* This is how maintenance commands run a table owner's code. */
KernelCaller
kernel_function_enter(const KernelFunction *function)
{
	KernelCaller caller = {InvalidOid};

	if (!function || !OidIsValid(function->author) || function->author == GetUserId())
		return caller;
	GetUserIdAndSecContext(&caller.user, &caller.security);
	SetUserIdAndSecContext(function->author, caller.security | SECURITY_RESTRICTED_OPERATION);
	caller.nest_level = NewGUCNestLevel();
	return caller;
}

void
kernel_function_leave(KernelCaller caller)
{
	if (!OidIsValid(caller.user))
		return;
	AtEOXact_GUC(false, caller.nest_level);
	SetUserIdAndSecContext(caller.user, caller.security);
}

/* Compile a call of the function that gives a float8. */
static Formula *
compile_call(Oid function, Oid type, Oid result_type)
{
	List *arguments = list_make2(formula_argument(0, type), formula_argument(1, type));
	FuncExpr *call = makeFuncExpr(function, result_type, arguments, InvalidOid, InvalidOid,
								  COERCE_EXPLICIT_CALL);

	return formula_compile(coerce_to_target_type(NULL, (Node *) call, result_type, FLOAT8OID, -1,
												 COERCION_IMPLICIT, COERCE_IMPLICIT_CAST, -1));
}

KernelFunction *
kernel_function_open(const char *signature)
{
	Oid oid = find_function(signature);
	HeapTuple tuple = SearchSysCacheCopy1(PROCOID, ObjectIdGetDatum(oid));
	KernelFunction *function = palloc0(sizeof(KernelFunction));
	KernelCaller user;
	Form_pg_proc row;

	if (!HeapTupleIsValid(tuple) || !is_qualified(signature, oid))
		ereport(
			ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
			errmsg("kernel function %s does not exist", signature),
			errdetail("A model names its function by its qualified signature."),
			errhint(
				"If the function was dropped, renamed or moved, put it back or train a new model."));
	row = (Form_pg_proc) GETSTRUCT(tuple);
	function->signature = signature;
	check_executable(oid, signature);
	admit_owner(function, row->proowner, InvalidOid);
	check_form(row, signature);
	function->type = row->proargtypes.values[0];
	admit_type(function, function->type);
	admit_type(function, row->prorettype);

	function->parallel = row->proparallel;
	function->cost = row->procost;
	get_typlenbyval(function->type, &function->type_length, &function->type_by_value);
	portable_type_init(&function->portable, function->type);

	/* Planning runs the parts of an inlined function that are constant. */
	user = kernel_function_enter(function);
	function->call = compile_call(oid, function->type, row->prorettype);
	kernel_function_leave(user);
	function->call_context =
		AllocSetContextCreate(CurrentMemoryContext, "bayeslsh kernel call", ALLOCSET_DEFAULT_SIZES);
	return function;
}

/* Our own functions are PARALLEL UNSAFE, but one that calls them may be marked otherwise. */
static void
check_parallel_mode(const KernelFunction *function)
{
	if ((function->parallel == PROPARALLEL_UNSAFE && IsInParallelMode()) ||
		(function->parallel == PROPARALLEL_RESTRICTED && IsParallelWorker()))
		ereport(
			ERROR, errcode(ERRCODE_INVALID_TRANSACTION_STATE),
			errmsg("cannot run kernel function %s during a parallel operation",
				   function->signature),
			errdetail("It is not PARALLEL SAFE."),
			errhint(
				"Mark it PARALLEL SAFE, or mark the function that uses the model PARALLEL UNSAFE."));
}

/* The beginning of an argument's text, quoted. */
static const char *
excerpt_of(KernelFunction *function, Datum value)
{
	char *text = OutputFunctionCall(&function->portable.output, value);
	int length = pg_mbcliplen(text, (int) strlen(text), EXCERPT_BYTES);

	return psprintf("\"%.*s%s\"", length, text, text[length] ? "..." : "");
}

double
kernel_function_call(KernelFunction *function, Datum a, Datum b)
{
	ErrorContextCallback context = {error_context_stack, name_in_context,
									(void *) function->signature};
	MemoryContext caller;
	KernelCaller user;
	Datum datum;
	bool isnull;
	double result;

	CHECK_FOR_INTERRUPTS();
	check_parallel_mode(function);
	error_context_stack = &context;
	caller = MemoryContextSwitchTo(function->call_context);
	user = kernel_function_enter(function);
	datum = formula_evaluate(function->call, a, b, &isnull);
	kernel_function_leave(user);
	result = isnull ? 0 : DatumGetFloat8(datum);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(function->call_context);
	error_context_stack = context.previous;

	if (isnull || !isfinite(result))
		ereport(ERROR, errcode(isnull ? ERRCODE_NULL_VALUE_NOT_ALLOWED : ERRCODE_DATA_EXCEPTION),
				errmsg("kernel function %s returned %s", function->signature,
					   isnull ? "NULL" : float8out_internal(result)),
				errdetail("Its arguments were %s and %s.", excerpt_of(function, a),
						  excerpt_of(function, b)),
				errhint("A kernel must return a finite number for any two values."));
	return result;
}
