/*
 * blocking.c
 *		Blocking columns: only rows that are equal on all of them may pair.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "parser/parse_coerce.h"
#include "parser/parse_oper.h"
#include "parser/parser.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/tuplesort.h"
#include "utils/typcache.h"

#include "compat.h"
#include "exec/budget.h"
#include "input/blocking.h"

/* They follow the key and the value. */
#define FIRST_BLOCKING_COLUMN 2

/*
 * A sorted tuple has the blocking values, the row's number, and a bytea of the row and its value.
 */
struct BlockSorter
{
	Input *input;
	Tuplesortstate *sort;
	TupleDesc columns;
	TupleTableSlot *added;
	int32 rows;
};

/* Only equality matters, on which all deterministic collations agree, so take the fastest. */
static Oid
comparison_collation(Oid type, Node *first, Node *second)
{
	Oid collations[] = {exprCollation(first), exprCollation(second)};

	for (size_t i = 0; i < lengthof(collations); i++)
		if (OidIsValid(collations[i]) && !get_collation_isdeterministic(collations[i]))
			return collations[i];
	return type_is_collatable(type) ? C_COLLATION_OID : InvalidOid;
}

/* The type in which = would compare two columns, or InvalidOid. */
static Oid
comparison_type(Node *first, Node *second)
{
	List *columns = list_make2(first, second);
	Operator equals;

	if (getBaseType(exprType(first)) == getBaseType(exprType(second)))
		return getBaseType(exprType(first));
	equals = oper(NULL, SystemFuncName("="), exprType(first), exprType(second), true, -1);
	if (equals)
	{
		Form_pg_operator form = (Form_pg_operator) GETSTRUCT(equals);

		if (!IsPolymorphicType(form->oprleft))
			columns = list_make2(makeNullConst(form->oprleft, -1, InvalidOid),
								 makeNullConst(form->oprright, -1, InvalidOid));
		ReleaseSysCache(equals);
	}
	return select_common_type(NULL, columns, NULL, NULL);
}

/* Prepare one blocking column. */
static void
prepare_column(Input *input, int number)
{
	int column = FIRST_BLOCKING_COLUMN + number;
	Node *first = query_column(&input->sides[0].query, column);
	Node *second = query_column(&input->sides[input->side_count - 1].query, column);
	Oid type = comparison_type(first, second);

	for (int i = 0; i < input->side_count; i++)
	{
		Side *side = &input->sides[i];

		side->blocks[number] =
			OidIsValid(type) ? query_convert_column(&side->query, column, type) : NULL;
		if (!side->blocks[number])
			ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
					errmsg("the blocking columns of the two queries cannot be compared"),
					errdetail("Column %d is of type %s in one and %s in the other.", column + 1,
							  format_type_be(exprType(first)), format_type_be(exprType(second))),
					errhint("Cast both to the same type."));
	}
	column_init(&input->block_columns[number], type, -1, comparison_collation(type, first, second));
	column_prepare_order(&input->block_columns[number], "blocking column");
}

void
blocking_prepare(Input *input)
{
	int columns = input->sides[0].query.columns->natts;
	int other_columns = input->sides[input->side_count - 1].query.columns->natts;

	if (columns != other_columns)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("the two queries must return the same number of columns"),
				errdetail("One returns %d and the other %d.", columns, other_columns),
				errhint("Columns after the key and the value are blocking keys: select the same "
						"ones in both queries."));
	input->block_count = columns - FIRST_BLOCKING_COLUMN;
	input->block_columns = palloc(input->block_count * sizeof(Column));
	for (int i = 0; i < input->side_count; i++)
		input->sides[i].blocks = palloc(input->block_count * sizeof(ExprState *));
	for (int number = 0; number < input->block_count; number++)
		prepare_column(input, number);
}

BlockSorter *
blocking_begin(Input *input)
{
	const int count = input->block_count;
	BlockSorter *sorter = palloc0(sizeof(BlockSorter));
	AttrNumber *numbers = palloc((count + 1) * sizeof(AttrNumber));
	Oid *operators = palloc((count + 1) * sizeof(Oid));
	Oid *collations = palloc((count + 1) * sizeof(Oid));

	sorter->input = input;
	sorter->columns = CreateTemplateTupleDesc(count + 2);
	for (int i = 0; i <= count; i++)
	{
		Oid type = i < count ? input->block_columns[i].type : INT4OID;

		numbers[i] = (AttrNumber) (i + 1);
		operators[i] = lookup_type_cache(type, TYPECACHE_LT_OPR)->lt_opr;
		collations[i] = i < count ? input->block_columns[i].collation : InvalidOid;
		TupleDescInitEntry(sorter->columns, numbers[i], NULL, type, -1, 0);
	}
	TupleDescInitEntry(sorter->columns, (AttrNumber) (count + 2), NULL, BYTEAOID, -1, 0);
	sorter->added = MakeSingleTupleTableSlot(sorter->columns, &TTSOpsVirtual);
	sorter->sort = tuplesort_begin_heap(sorter->columns, count + 1, numbers, operators, collations,
										palloc0((count + 1) * sizeof(bool)),
										budget_kilobytes(BUDGET_SORT), NULL, TUPLESORT_NONE);
	return sorter;
}

void
blocking_add(BlockSorter *sorter, ExprContext *expressions, SpoolRow row, ColumnBytes value)
{
	Input *input = sorter->input;
	const int count = input->block_count;
	TupleTableSlot *slot = ExecClearTuple(sorter->added);
	bytea *payload;

	for (int i = 0; i < count; i++)
	{
		Datum block_id =
			ExecEvalExpr(input->sides[row.side].blocks[i], expressions, &slot->tts_isnull[i]);

		/* Rows without a block need no order, and so come first. */
		if (slot->tts_isnull[i])
		{
			row.block_id = NO_BLOCK;
			spool_add(input->spool, row, value);
			return;
		}
		slot->tts_values[i] = column_keep(&input->block_columns[i], block_id, CurrentMemoryContext);
	}
	payload = palloc(VARHDRSZ + sizeof(row) + value.size);
	SET_VARSIZE(payload, VARHDRSZ + sizeof(row) + value.size);
	memcpy(VARDATA(payload), &row, sizeof(row));
	if (row.has_value)
		memcpy(VARDATA(payload) + sizeof(row), value.data, value.size);
	slot->tts_values[count] = Int32GetDatum(sorter->rows++);
	slot->tts_values[count + 1] = PointerGetDatum(payload);
	slot->tts_isnull[count] = slot->tts_isnull[count + 1] = false;
	tuplesort_puttupleslot(sorter->sort, ExecStoreVirtualTuple(slot));
}

void
blocking_note_block(Input *input, const uint32 *values)
{
	SpoolShape *shape = &input->spool->shape;

	shape->largest_block = Max(shape->largest_block, values[0] + values[1]);
	shape->pairs += values[0] * (input->side_count == 1 ? (values[0] - 1.0) / 2 : values[1]);
}

static bool
same_block(Input *input, const TupleTableSlot *first, const TupleTableSlot *second)
{
	for (int i = 0; i < input->block_count; i++)
		if (column_compare(&input->block_columns[i], first->tts_values[i], second->tts_values[i]) !=
			0)
			return false;
	return true;
}

void
blocking_end(BlockSorter *sorter)
{
	Input *input = sorter->input;
	TupleTableSlot *slot = MakeSingleTupleTableSlot(sorter->columns, &TTSOpsMinimalTuple);
	TupleTableSlot *first = MakeSingleTupleTableSlot(sorter->columns, &TTSOpsMinimalTuple);
	uint32 values[MAX_SIDES] = {0};
	uint32 block_id = NO_BLOCK;

	tuplesort_performsort(sorter->sort);
	progress_begin(&input->progress, "sorting blocks", sorter->rows);
	while (tuplesort_gettupleslot(sorter->sort, true, false, slot, NULL))
	{
		const char *payload;
		SpoolRow row;

		CHECK_FOR_INTERRUPTS();
		progress_step(&input->progress);
		slot_getallattrs(slot);
		if (block_id == NO_BLOCK || !same_block(input, first, slot))
		{
			blocking_note_block(input, values);
			memset(values, 0, sizeof(values));
			slot_getallattrs(ExecCopySlot(first, slot));
			block_id++;
		}
		payload = DatumGetPointer(slot->tts_values[input->block_count + 1]);
		memcpy(&row, VARDATA_ANY(payload), sizeof(row));
		row.block_id = block_id;
		values[row.side] += row.has_value;
		spool_add(input->spool, row,
				  (ColumnBytes){VARDATA_ANY(payload) + sizeof(row),
								VARSIZE_ANY_EXHDR(payload) - sizeof(row)});
	}
	blocking_note_block(input, values);
	ExecDropSingleTupleTableSlot(slot);
	ExecDropSingleTupleTableSlot(first);
	tuplesort_end(sorter->sort);
}
