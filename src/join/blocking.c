/*
 * blocking.c
 *		Blocking columns: only rows that are equal on all of them may pair.
 */
#include "postgres.h"

#include "catalog/pg_collation.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "parser/parse_coerce.h"
#include "parser/parse_collate.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "join/blocking.h"

/* They follow the key and the value. */
#define FIRST_BLOCKING_COLUMN 2

/* A reference to one of a side's blocking columns. */
static Node *
column_reference(const Side *side, int number)
{
	Form_pg_attribute column = TupleDescAttr(side->query.columns, FIRST_BLOCKING_COLUMN + number);

	return (Node *) makeVar(1, (AttrNumber) (FIRST_BLOCKING_COLUMN + number + 1), column->atttypid,
							column->atttypmod, column->attcollation, 0);
}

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

/* Prepare one blocking column. */
static void
prepare_column(Input *input, int number)
{
	Node *references[] = {column_reference(&input->sides[0], number),
						  column_reference(&input->sides[input->side_count - 1], number)};
	Oid type = select_common_type(NULL, list_make2(references[0], references[1]), NULL, NULL);

	for (int i = 0; i < Min(input->side_count, MAX_SIDES); i++)
	{
		Node *converted = NULL;

		if (OidIsValid(type))
			converted = coerce_to_target_type(NULL, references[i], exprType(references[i]), type,
											  -1, COERCION_IMPLICIT, COERCE_IMPLICIT_CAST, -1);
		if (!converted)
			ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
					errmsg("the blocking columns of the two queries cannot be compared"),
					errdetail("Column %d is of type %s in one and %s in the other.",
							  FIRST_BLOCKING_COLUMN + number + 1,
							  format_type_be(exprType(references[0])),
							  format_type_be(exprType(references[1]))),
					errhint("Cast both to the same type."));
		assign_expr_collations(NULL, converted);
		input->sides[i].blocks[number] = ExecInitExpr((Expr *) converted, NULL);
	}
	column_init(&input->block_columns[number], type, -1,
				comparison_collation(type, references[0], references[1]));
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
