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

#include "compat.h"
#include "exec/budget.h"
#include "exec/sort.h"
#include "input/blocking.h"

/* They follow the key and the value. */
#define FIRST_BLOCKING_COLUMN 2

/* It sorts the blocking values, the row's number, and a bytea of the row and its value. */
struct BlockSorter
{
	Input *input;
	RowSort sort;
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
		InputSide *side = &input->sides[i];

		side->blocking[number] =
			OidIsValid(type) ? query_convert_column(&side->query, column, type) : NULL;
		if (!side->blocking[number])
			ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
					errmsg("the blocking columns of the two queries cannot be compared"),
					errdetail("Column %d is of type %s in one and %s in the other.", column + 1,
							  format_type_be(exprType(first)), format_type_be(exprType(second))),
					errhint("Cast both to the same type."));
	}
	column_init(&input->blocking_columns[number], type, -1,
				comparison_collation(type, first, second));
	column_prepare_order(&input->blocking_columns[number], "blocking column");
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
	input->blocking_count = columns - FIRST_BLOCKING_COLUMN;
	input->blocking_columns = palloc(input->blocking_count * sizeof(Column));
	for (int i = 0; i < input->side_count; i++)
		input->sides[i].blocking = palloc(input->blocking_count * sizeof(ExprState *));
	for (int number = 0; number < input->blocking_count; number++)
		prepare_column(input, number);
}

BlockSorter *
blocking_begin(Input *input)
{
	const int count = input->blocking_count;
	BlockSorter *sorter = palloc0(sizeof(BlockSorter));
	SortColumn *columns = palloc((count + 2) * sizeof(SortColumn));

	for (int i = 0; i < count; i++)
		columns[i] =
			(SortColumn){input->blocking_columns[i].type, input->blocking_columns[i].collation};
	columns[count] = (SortColumn){.type = INT4OID};
	columns[count + 1] = (SortColumn){.type = BYTEAOID};
	sorter->input = input;
	sorter->sort = row_sort_begin(columns, count + 2, count + 1, budget_of(BUDGET_SORT));
	return sorter;
}

void
blocking_add(BlockSorter *sorter, ExprContext *expressions, SpoolRow row, ColumnBytes value)
{
	Input *input = sorter->input;
	const int count = input->blocking_count;
	TupleTableSlot *slot = sorter->sort.in;
	bytea *payload;

	for (int i = 0; i < count; i++)
	{
		Datum datum =
			ExecEvalExpr(input->sides[row.side].blocking[i], expressions, &slot->tts_isnull[i]);

		/* Rows in no blocking group need no order, and so come first. */
		if (slot->tts_isnull[i])
		{
			row.block_id = NO_BLOCK_ID;
			spool_add(input->spool, row, value);
			return;
		}
		slot->tts_values[i] = column_keep(&input->blocking_columns[i], datum, CurrentMemoryContext);
	}
	payload = palloc(VARHDRSZ + sizeof(row) + value.size);
	SET_VARSIZE(payload, VARHDRSZ + sizeof(row) + value.size);
	memcpy(VARDATA(payload), &row, sizeof(row));
	if (row.has_value)
		memcpy(VARDATA(payload) + sizeof(row), value.data, value.size);
	slot->tts_values[count] = Int32GetDatum(sorter->rows++);
	slot->tts_values[count + 1] = PointerGetDatum(payload);
	row_sort_put(&sorter->sort);
}

void
blocking_note_group(Input *input, const uint32 *values)
{
	SpoolShape *shape = &input->spool->shape;

	shape->largest_blocking_group = Max(shape->largest_blocking_group, values[0] + values[1]);
	shape->pairs += values[0] * (input->side_count == 1 ? (values[0] - 1.0) / 2 : values[1]);
}

static bool
same_block(Input *input, const TupleTableSlot *first, const TupleTableSlot *second)
{
	for (int i = 0; i < input->blocking_count; i++)
		if (column_compare(&input->blocking_columns[i], first->tts_values[i],
						   second->tts_values[i]) != 0)
			return false;
	return true;
}

void
blocking_end(BlockSorter *sorter)
{
	Input *input = sorter->input;
	TupleTableSlot *slot = sorter->sort.out;
	TupleTableSlot *first =
		MakeSingleTupleTableSlot(slot->tts_tupleDescriptor, &TTSOpsMinimalTuple);
	uint32 values[MAX_SIDES] = {0};
	uint32 block_id = NO_BLOCK_ID;

	tuplesort_performsort(sorter->sort.state);
	progress_begin(&input->progress, "sorting blocks", sorter->rows);
	while (row_sort_next(&sorter->sort))
	{
		const char *payload;
		SpoolRow row;

		progress_step(&input->progress);
		if (block_id == NO_BLOCK_ID || !same_block(input, first, slot))
		{
			blocking_note_group(input, values);
			memset(values, 0, sizeof(values));
			slot_getallattrs(ExecCopySlot(first, slot));
			block_id++;
		}
		payload = DatumGetPointer(slot->tts_values[input->blocking_count + 1]);
		memcpy(&row, VARDATA_ANY(payload), sizeof(row));
		row.block_id = block_id;
		values[row.side] += row.has_value;
		spool_add(input->spool, row,
				  (ColumnBytes){VARDATA_ANY(payload) + sizeof(row),
								VARSIZE_ANY_EXHDR(payload) - sizeof(row)});
	}
	blocking_note_group(input, values);
	ExecDropSingleTupleTableSlot(slot);
	ExecDropSingleTupleTableSlot(first);
	tuplesort_end(sorter->sort.state);
}
