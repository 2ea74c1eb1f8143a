/*
 * column.c
 *		Keeping and ordering the values of a column of any type.
 */
#include "postgres.h"

#include "fmgr.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "exec/column.h"

void
column_init(Column *column, Oid type, int32 typmod, Oid collation)
{
	*column = (Column){.type = type, .typmod = typmod, .collation = collation};
	get_typlenbyval(type, &column->length, &column->by_value);
}

void
column_prepare_order(Column *column, const char *role)
{
	Oid less_than = lookup_type_cache(column->type, TYPECACHE_LT_OPR)->lt_opr;

	if (!OidIsValid(less_than))
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
				errmsg("a %s cannot be of type %s", role, format_type_be(column->type)),
				errdetail("Values of that type have no order."),
				errhint("Cast the column to a type that can be sorted, such as text."));
	column->order.ssup_cxt = CurrentMemoryContext;
	column->order.ssup_collation = column->collation;
	PrepareSortSupportFromOrderingOp(less_than, &column->order);
}

Datum
column_keep(const Column *column, Datum value, MemoryContext context)
{
	MemoryContext caller;

	if (column->by_value)
		return value;
	if (column->length == -1)
		value = PointerGetDatum(PG_DETOAST_DATUM_PACKED(value));
	caller = MemoryContextSwitchTo(context);
	value = datumCopy(value, false, column->length);
	MemoryContextSwitchTo(caller);
	return value;
}

ColumnBytes
column_bytes(const Column *column, const Datum *value)
{
	Datum flat;

	if (column->by_value)
		return (ColumnBytes){value, sizeof(Datum)};
	flat = column->length == -1 ? PointerGetDatum(PG_DETOAST_DATUM(*value)) : *value;
	return (ColumnBytes){DatumGetPointer(flat), datumGetSize(flat, false, column->length)};
}

Datum
column_datum(const Column *column, ColumnBytes bytes)
{
	return column->by_value ? *(const Datum *) bytes.data : PointerGetDatum(bytes.data);
}

char *
column_show(const Column *column, Datum value)
{
	Oid output;
	bool is_varlena;

	getTypeOutputInfo(column->type, &output, &is_varlena);
	return OidOutputFunctionCall(output, value);
}
