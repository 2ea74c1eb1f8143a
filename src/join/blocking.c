/*
 * blocking.c
 *		Blocking columns: only rows that are equal on all of them may pair.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_operator.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "parser/parse_coerce.h"
#include "parser/parse_oper.h"
#include "parser/parser.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "join/blocking.h"

/* They follow the key and the value. */
#define FIRST_BLOCKING_COLUMN 2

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

/* Order two rows by their blocking values. */
static int
compare_rows(const void *a, const void *b, void *argument)
{
	Input *input = argument;
	const Datum *first = input->block_values + (size_t) * (const uint32 *) a * input->block_count;
	const Datum *second = input->block_values + (size_t) * (const uint32 *) b * input->block_count;
	int order = 0;

	for (int i = 0; order == 0 && i < input->block_count; i++)
		order = column_compare(&input->block_columns[i], first[i], second[i]);
	return order;
}

void
blocking_number(Input *input)
{
	uint32 *rows;
	uint32 count = 0;
	uint32 block = 0;

	if (input->block_count == 0)
		return;
	rows = host_alloc(input->row_count * sizeof(uint32));
	for (uint32 row = 0; row < input->row_count; row++)
		if (input->values[row] != NO_VALUE)
			rows[count++] = row;
	qsort_interruptible(rows, count, sizeof(uint32), compare_rows, input);

	input->blocks = host_alloc_zero(input->row_count * sizeof(uint32));
	for (uint32 i = 1; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		block += compare_rows(&rows[i - 1], &rows[i], input) != 0;
		input->blocks[rows[i]] = block;
	}
	pfree(rows);
	pfree(input->block_values);
}

double
blocking_count_pairs(const Input *input)
{
	const Side *first = &input->sides[0];
	uint32 *earlier = host_alloc_zero((input->blocks ? input->row_count : 1) * sizeof(uint32));
	double pairs = 0;

	/* Each row of the last query pairs with the earlier rows of the first that are in its block. */
	for (uint32 row = 0; row < input->row_count; row++)
	{
		uint32 block = input->blocks ? input->blocks[row] : 0;

		if (input->values[row] == NO_VALUE)
			continue;
		if (input->side_count == 1 || row >= first->end_row)
			pairs += earlier[block];
		earlier[block] += row < first->end_row;
	}
	pfree(earlier);
	return pairs;
}
