/*
 * reader.c
 *		Running the queries of a join, and spooling their rows.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "executor/executor.h"

#include "input/blocking.h"
#include "input/reader.h"
#include "types/featureset.h"

/* What the callback needs to read one side's rows. */
typedef struct Reader
{
	Input *input;
	int side;
	uint32 rows[MAX_SIDES];
	ExprContext *expressions;
	BlockSorter *sorter; /* NULL without blocking columns */
} Reader;

/* Give a row its value, and return the bytes of that. */
static ColumnBytes
read_value(Reader *reader, TupleTableSlot *slot, SpoolRow *row, Datum *value)
{
	const InputSide *side = &reader->input->sides[reader->side];
	SpoolShape *shape = &reader->input->spool->shape;
	bool is_null = slot->tts_isnull[VALUE_COLUMN];
	ColumnBytes bytes;

	*value = slot->tts_values[VALUE_COLUMN];
	if (side->cast)
		*value = ExecEvalExpr(side->cast, reader->expressions, &is_null);
	if (is_null)
		return (ColumnBytes){0};
	row->has_value = true;
	if (!side->cast)
		value_check_header(side->kind, *value);
	bytes = column_bytes(&shape->values[reader->side], value);
	if (side->kind == VALUE_FEATURESET)
		shape->has_weights |=
			featureset_weights(DatumGetFeatureSet(PointerGetDatum(bytes.data))) != NULL;
	return bytes;
}

static void
read_row(TupleTableSlot *slot, void *argument)
{
	Reader *reader = argument;
	Input *input = reader->input;
	SpoolRow row = {.side = reader->side, .block_id = FIRST_BLOCK_ID};
	ColumnBytes bytes;
	Datum value;

	reader->rows[reader->side]++;
	if (slot->tts_isnull[KEY_COLUMN])
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED), errmsg("a key must not be null"),
				errdetail("The first column is null in row %u of the query's result.",
						  reader->rows[reader->side]),
				errhint("Select a column that identifies each row first, or leave such rows out."));
	if (reader->rows[0] + reader->rows[1] > MAX_ROWS)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("the join has too many rows"),
				errdetail("It can read at most %d.", MAX_ROWS),
				errhint("Join a part of the table at a time."));
	row.key = spool_keep_key(input->spool, reader->side, slot->tts_values[KEY_COLUMN]);
	reader->expressions->ecxt_scantuple = slot;
	bytes = read_value(reader, slot, &row, &value);
	if (reader->sorter)
		blocking_add(reader->sorter, reader->expressions, row, bytes);
	else
		spool_add(input->spool, row, bytes);
	progress_step(&input->progress);
}

void
read_queries(Input *input)
{
	Reader reader = {.input = input, .expressions = CreateStandaloneExprContext()};
	Spool *spool = spool_create();

	Assert(input->spool == NULL);
	input->spool = spool;
	for (int i = 0; i < input->side_count; i++)
	{
		const InputSide *side = &input->sides[i];

		spool->shape.keys[i] = side->key;
		column_init(&spool->shape.values[i], side->cast ? FLOAT4ARRAYOID : side->value_type, -1,
					InvalidOid);
	}
	if (input->blocking_count > 0)
		reader.sorter = blocking_begin(input);
	progress_start(&input->progress);
	INSTR_TIME_SET_CURRENT(input->stages.since);
	for (; reader.side < input->side_count; reader.side++)
		query_run(&input->sides[reader.side].query, read_row, &reader);
	FreeExprContext(reader.expressions, true);
	if (reader.sorter)
		blocking_end(reader.sorter);
	else
		blocking_note_group(input, spool->shape.pairable);
	queries_end(input->nest_level);
}
