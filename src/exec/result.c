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

#include "exec/result.h"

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
		appendStringInfo(&columns, "%s%s %s%s", i ? ", " : "", shape->key_names[i],
						 format_type_with_typemod(shape->keys[i]->type, shape->keys[i]->typmod),
						 shape->is_group ? "[]" : "");
	return errhint("Write %s(..., row_type => NULL::record) AS (%s%s).", shape->function,
				   columns.data,
				   shape->is_group		   ? ", resemblance float8"
				   : shape->has_similarity ? ", similarity float8"
										   : "");
}

/* Find the places of the function's columns, or refuse a row type that does not have just those. */
static void
find_places(FunctionCallInfo fcinfo, const ResultShape *shape, int *places)
{
	int wanted = shape->key_count + shape->has_similarity;
	TupleDesc columns;
	bool is_row = get_call_result_type(fcinfo, NULL, &columns) == TYPEFUNC_COMPOSITE;
	int found = 0;

	for (int i = 0; is_row && i < columns->natts; i++)
		if (!TupleDescAttr(columns, i)->attisdropped && found++ < wanted)
			places[found - 1] = i;
	if (!is_row || found != wanted ||
		(shape->has_similarity &&
		 TupleDescAttr(columns, places[wanted - 1])->atttypid != FLOAT8OID))
		ereport(
			ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
			errmsg("row_type does not match what %s returns", shape->function),
			shape->is_group
				? errdetail(
					  "It must be a row of an array of keys and a double precision resemblance.")
				: errdetail("It must be a row of %d keys%s.", shape->key_count,
							shape->has_similarity ? " and a double precision similarity" : ""),
			row_type_hint(shape));
}

/* Prepare to fill an array column.  Returns its elements, as a column, or NULL if it has none. */
static Form_pg_attribute
begin_array(ResultRows *result, const Column *key, Form_pg_attribute column)
{
	Form_pg_attribute element =
		memcpy(palloc(ATTRIBUTE_FIXED_PART_SIZE), column, ATTRIBUTE_FIXED_PART_SIZE);
	ArrayMetaState *array = &result->array;

	if (!OidIsValid(get_array_type(key->type)))
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("keys of type %s cannot be returned in an array", format_type_be(key->type)),
				errdetail("The key is the first column of the query."),
				errhint("Select another key, or cast it to text."));
	array->element_type = get_element_type(column->atttypid);
	if (get_array_type(array->element_type) != column->atttypid)
		return NULL;
	get_typlenbyvalalign(array->element_type, &array->typlen, &array->typbyval, &array->typalign);
	result->row_context =
		AllocSetContextCreate(CurrentMemoryContext, "bayeslsh result", ALLOCSET_SMALL_SIZES);
	element->atttypid = array->element_type;
	return element;
}

ResultRows *
result_begin(FunctionCallInfo fcinfo, const ResultShape *shape)
{
	ReturnSetInfo *info = (ReturnSetInfo *) fcinfo->resultinfo;
	ResultRows *result = palloc0(sizeof(ResultRows));

	Assert(shape->key_count <= MAX_KEY_COLUMNS);
	Assert(!shape->is_group || (shape->key_count == 1 && shape->has_similarity));
	find_places(fcinfo, shape, result->places);
	InitMaterializedSRF(fcinfo, 0);
	result->key_count = shape->key_count;
	result->rows = info->setResult;
	result->columns = info->setDesc;
	result->value_count = shape->key_count + shape->has_similarity;
	result->values = palloc0(result->columns->natts * sizeof(Datum));
	result->nulls = palloc(result->columns->natts * sizeof(bool));
	for (int i = 0; i < result->columns->natts; i++)
		result->nulls[i] = TupleDescAttr(result->columns, i)->attisdropped;
	for (int i = 0; i < shape->key_count; i++)
	{
		Form_pg_attribute column = TupleDescAttr(result->columns, result->places[i]);
		const Column *key = shape->keys[i];
		Form_pg_attribute holder = shape->is_group ? begin_array(result, key, column) : column;
		Oid cast;

		if (!holder || !key_fits(key, holder, &cast))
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

/* Store a row, given its values without the dropped columns. */
static void
put_row(ResultRows *result, const Datum *values, int count)
{
	for (int i = 0; i < count; i++)
		result->values[result->places[i]] = values[i];
	tuplestore_putvalues(result->rows, result->columns, result->values, result->nulls);
}

void
result_add(ResultRows *result, Datum *values)
{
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
	put_row(result, values, result->value_count);
}

void
result_add_array(ResultRows *result, Datum *keys, int count, double resemblance)
{
	const ArrayMetaState *array = &result->array;
	MemoryContext caller = MemoryContextSwitchTo(result->row_context);
	Datum values[2] = {0, Float8GetDatum(resemblance)};

	Assert(OidIsValid(array->element_type));
	for (int i = 0; OidIsValid(result->casts[0].fn_oid) && i < count; i++)
		keys[i] = FunctionCall1(&result->casts[0], keys[i]);
	values[0] = PointerGetDatum(construct_array(keys, count, array->element_type, array->typlen,
												array->typbyval, array->typalign));
	MemoryContextSwitchTo(caller);
	put_row(result, values, lengthof(values));
	MemoryContextReset(result->row_context);
}
