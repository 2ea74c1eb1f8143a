/*
 * result.c
 *		Returning rows of keys in the caller's row type.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "funcapi.h"
#include "parser/parse_coerce.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "join/result.h"

/* The conversions that lose nothing, beyond those that change no byte. */
static const Oid widenings[][2] = {
	{INT2OID, INT4OID},		 {INT2OID, INT8OID},	{INT4OID, INT8OID},		{OIDOID, INT8OID},
	{INT2OID, NUMERICOID},	 {INT4OID, NUMERICOID}, {INT8OID, NUMERICOID},	{INT2OID, FLOAT4OID},
	{INT2OID, FLOAT8OID},	 {INT4OID, FLOAT8OID},	{FLOAT4OID, FLOAT8OID}, {BPCHAROID, TEXTOID},
	{BPCHAROID, VARCHAROID}, {NAMEOID, TEXTOID},	{NAMEOID, VARCHAROID},
};

/* Can a column hold every value of a key?  If it takes a function, say which. */
static bool
key_fits(const Column *key, Form_pg_attribute column, Oid *cast)
{
	int32 typmod = key->typmod;
	Oid type = getBaseTypeAndTypmod(key->type, &typmod);

	*cast = InvalidOid;
	if (column->atttypid == key->type || column->atttypid == type)
		return column->atttypmod == -1 || column->atttypmod == typmod;
	if (column->atttypmod != -1)
		return false;
	for (size_t i = 0; i < lengthof(widenings); i++)
		if (widenings[i][0] == type && widenings[i][1] == column->atttypid)
			return find_coercion_pathway(column->atttypid, type, COERCION_EXPLICIT, cast) ==
				   COERCION_PATH_FUNC;
	return (column->atttypid == TEXTOID || column->atttypid == VARCHAROID) &&
		   TypeCategory(type) == TYPCATEGORY_STRING &&
		   find_coercion_pathway(column->atttypid, type, COERCION_EXPLICIT, cast) ==
			   COERCION_PATH_RELABELTYPE;
}

/* Give the text to paste. */
static int
row_type_hint(const ResultShape *shape)
{
	StringInfoData columns;

	initStringInfo(&columns);
	for (int i = 0; i < shape->key_count; i++)
		appendStringInfo(&columns, "%s%s %s", i ? ", " : "", shape->key_names[i],
						 format_type_with_typemod(shape->keys[i]->type, shape->keys[i]->typmod));
	return errhint("Write %s(..., row_type => NULL::record) AS (%s%s).", shape->function,
				   columns.data, shape->has_similarity ? ", similarity float8" : "");
}

/* Refuse a row type that does not have the function's columns. */
static void
check_shape(FunctionCallInfo fcinfo, const ResultShape *shape)
{
	int wanted = shape->key_count + shape->has_similarity;
	TupleDesc columns;
	bool fits = get_call_result_type(fcinfo, NULL, &columns) == TYPEFUNC_COMPOSITE &&
				columns->natts == wanted;

	for (int i = 0; fits && i < wanted; i++)
		fits = !TupleDescAttr(columns, i)->attisdropped &&
			   (i < shape->key_count || TupleDescAttr(columns, i)->atttypid == FLOAT8OID);
	if (!fits)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("row_type does not match what %s returns", shape->function),
				errdetail("It must be a row of %d keys%s.", shape->key_count,
						  shape->has_similarity ? " and a double precision similarity" : ""),
				row_type_hint(shape));
}

ResultRows *
result_begin(FunctionCallInfo fcinfo, const ResultShape *shape)
{
	ReturnSetInfo *info = (ReturnSetInfo *) fcinfo->resultinfo;
	ResultRows *result = palloc0(sizeof(ResultRows));

	check_shape(fcinfo, shape);
	InitMaterializedSRF(fcinfo, 0);
	result->key_count = shape->key_count;
	result->rows = info->setResult;
	result->columns = info->setDesc;
	for (int i = 0; i < shape->key_count; i++)
	{
		Form_pg_attribute column = TupleDescAttr(result->columns, i);
		const Column *key = shape->keys[i];
		Oid cast;

		if (!key_fits(key, column, &cast))
			ereport(
				ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("a key of type %s does not fit the result column \"%s\"",
					   format_type_with_typemod(key->type, key->typmod), NameStr(column->attname)),
				errdetail("The column is of type %s.  The key is the first column of the query.",
						  format_type_with_typemod(column->atttypid, column->atttypmod)),
				row_type_hint(shape));
		if (!OidIsValid(cast))
			continue;
		fmgr_info(cast, &result->casts[i]);
		if (!column->attbyval && !result->row_context)
			result->row_context = AllocSetContextCreate(CurrentMemoryContext, "bayeslsh result",
														ALLOCSET_SMALL_SIZES);
	}
	return result;
}

void
result_add(ResultRows *result, Datum *values)
{
	bool nulls[MAX_KEY_COLUMNS + 1] = {false};
	MemoryContext caller = CurrentMemoryContext;

	if (result->row_context)
	{
		MemoryContextReset(result->row_context);
		MemoryContextSwitchTo(result->row_context);
	}
	for (int i = 0; i < result->key_count; i++)
		if (OidIsValid(result->casts[i].fn_oid))
			values[i] = FunctionCall1(&result->casts[i], values[i]);
	MemoryContextSwitchTo(caller);
	tuplestore_putvalues(result->rows, result->columns, values, nulls);
}
