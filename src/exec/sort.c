/*
 * sort.c
 *		Setting up PostgreSQL's external sort.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/typcache.h"

#include "exec/sort.h"

static Oid
sort_operator(SortColumn column)
{
	TypeCacheEntry *type = lookup_type_cache(column.type, TYPECACHE_LT_OPR | TYPECACHE_GT_OPR);

	return column.descending ? type->gt_opr : type->lt_opr;
}

Tuplesortstate *
sort_begin_values(SortColumn column, size_t memory)
{
	return tuplesort_begin_datum(column.type, sort_operator(column), column.collation, false,
								 (int) (memory / 1024), NULL, TUPLESORT_NONE);
}

Tuplesortstate *
sort_begin_int8(size_t memory)
{
	return sort_begin_values((SortColumn){.type = INT8OID}, memory);
}

RowSort
row_sort_begin(const SortColumn *columns, int count, int key_count, size_t memory)
{
	TupleDesc description = CreateTemplateTupleDesc(count);
	AttrNumber *numbers = palloc(key_count * sizeof(AttrNumber));
	Oid *operators = palloc(key_count * sizeof(Oid));
	Oid *collations = palloc(key_count * sizeof(Oid));
	RowSort sort;

	Assert(key_count > 0 && key_count <= count);
	for (int i = 0; i < count; i++)
		TupleDescInitEntry(description, (AttrNumber) (i + 1), NULL, columns[i].type, -1, 0);
	for (int i = 0; i < key_count; i++)
	{
		numbers[i] = (AttrNumber) (i + 1);
		operators[i] = sort_operator(columns[i]);
		collations[i] = columns[i].collation;
	}
	sort.state = tuplesort_begin_heap(description, key_count, numbers, operators, collations,
									  palloc0(key_count * sizeof(bool)), (int) (memory / 1024),
									  NULL, TUPLESORT_NONE);
	sort.in = MakeSingleTupleTableSlot(description, &TTSOpsVirtual);
	sort.out = MakeSingleTupleTableSlot(description, &TTSOpsMinimalTuple);
	memset(sort.in->tts_isnull, false, count * sizeof(bool));
	return sort;
}

void
row_sort_put(RowSort *sort)
{
	tuplesort_puttupleslot(sort->state, ExecStoreVirtualTuple(sort->in));
	ExecClearTuple(sort->in);
}

bool
row_sort_next(RowSort *sort)
{
	CHECK_FOR_INTERRUPTS();
	if (!tuplesort_gettupleslot(sort->state, true, false, sort->out, NULL))
		return false;
	slot_getallattrs(sort->out);
	return true;
}
