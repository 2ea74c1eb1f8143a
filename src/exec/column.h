/*
 * column.h
 *		Keeping and ordering the values of a key or blocking column, of any type.
 */
#ifndef BAYESLSH_EXEC_COLUMN_H
#define BAYESLSH_EXEC_COLUMN_H

#include "catalog/pg_attribute.h"
#include "utils/sortsupport.h"

typedef struct Column
{
	Oid type;
	int32 typmod;
	Oid collation;
	int16 length;
	bool by_value;
	SortSupportData order; /* set by column_prepare_order() */
} Column;

/* A value as bytes that stand on their own. */
typedef struct ColumnBytes
{
	const void *data;
	uint32 size;
} ColumnBytes;

extern void column_init(Column *column, Oid type, int32 typmod, Oid collation);

/* Prepare column_compare(), or raise an error that calls the column by this role. */
extern void column_prepare_order(Column *column, const char *role);

/* A copy of a value in this context, which no longer depends on its table. */
extern Datum column_keep(const Column *column, Datum value, MemoryContext context);

/*
 * column_bytes() gives a value's bytes, which lie in the value or in the current context.
 * column_datum() turns them back into a value, and needs them aligned.
 */
extern ColumnBytes column_bytes(const Column *column, const Datum *value);
extern Datum column_datum(const Column *column, ColumnBytes bytes);

/* The value as text, for a message. */
extern char *column_show(const Column *column, Datum value);

static inline int
column_compare(Column *column, Datum a, Datum b)
{
	Assert(column->order.comparator != NULL);
	return column->order.comparator(a, b, &column->order);
}

#endif
