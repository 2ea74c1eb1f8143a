/*
 * input.c
 *		Reading the rows of a join from its one or two queries.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "utils/builtins.h"

#include "join/blocking.h"
#include "join/input.h"

#define KEY_COLUMN 0
#define VALUE_COLUMN 1

/* What the callback needs to read one side's rows. */
typedef struct Reader
{
	Input *input;
	Side *side;
	MemoryContext context; /* where rows are kept */
	ExprContext *expressions;
	const Datum *key; /* of the row whose value is being read, else NULL */
} Reader;

/* Prepare one query, and note its key. */
static void
prepare_side(Side *side, const char *text)
{
	Form_pg_attribute key;

	side->query = query_prepare(text);
	if (side->query.columns->natts <= VALUE_COLUMN)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("the query must return at least two columns"),
				errdetail("It returns %d.", side->query.columns->natts),
				errhint("Select a key first and the value to compare second, such as 'SELECT id, "
						"name FROM t'."));
	key = TupleDescAttr(side->query.columns, KEY_COLUMN);
	column_init(&side->key, key->atttypid, key->atttypmod, key->attcollation);
}

Input *
input_prepare(const char *query, const char *other_query, const Metric *metric)
{
	Input *input = palloc0(sizeof(Input));

	input->side_count = other_query ? 2 : 1;
	input->nest_level = queries_begin();
	for (int i = 0; i < input->side_count; i++)
	{
		Side *side = &input->sides[i];

		prepare_side(side, i == 0 ? query : other_query);
		side->value_type = TupleDescAttr(side->query.columns, VALUE_COLUMN)->atttypid;
		side->kind = value_kind(side->value_type);
		if (side->kind == VALUE_VECTOR && !(metric && metric->kernel))
			side->cast = query_convert_column(&side->query, VALUE_COLUMN, FLOAT4ARRAYOID);
	}
	input->store = metric_create_store(metric, input->sides[0].value_type,
									   input->sides[input->side_count - 1].value_type);
	blocking_prepare(input);
	if (!other_query)
		column_prepare_order(&input->sides[0].key, "key");

	input->row_capacity = 1024;
	input->keys = palloc(input->row_capacity * sizeof(Datum));
	input->values = palloc(input->row_capacity * sizeof(uint32));
	input->block_values =
		host_alloc((size_t) input->row_capacity * input->block_count * sizeof(Datum));
	return input;
}

/* Double the arrays that go by row. */
static void
grow_rows(Input *input)
{
	size_t capacity = (size_t) input->row_capacity * 2;

	if (capacity > MAX_ROWS)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("the join has too many rows"),
				errdetail("It can read at most %d.", MAX_ROWS),
				errhint("Join a part of the table at a time."));
	input->row_capacity = capacity;
	input->keys = repalloc_huge(input->keys, capacity * sizeof(Datum));
	input->values = repalloc_huge(input->values, capacity * sizeof(uint32));
	input->block_values =
		repalloc_huge(input->block_values, capacity * input->block_count * sizeof(Datum));
}

/* Keep a row's blocking values.  Returns false if one is NULL. */
static bool
read_blocks(Reader *reader, uint32 row)
{
	Input *input = reader->input;

	for (int i = 0; i < input->block_count; i++)
	{
		bool is_null;
		Datum value = ExecEvalExpr(reader->side->blocks[i], reader->expressions, &is_null);

		if (is_null)
			return false;
		input->block_values[(size_t) row * input->block_count + i] =
			column_keep(&input->block_columns[i], value, reader->context);
	}
	return true;
}

/* Add the row's value to the store. */
static uint32
read_value(Reader *reader, TupleTableSlot *slot)
{
	Input *input = reader->input;
	const Side *side = reader->side;
	Datum value = slot->tts_values[VALUE_COLUMN];
	bool is_null = slot->tts_isnull[VALUE_COLUMN];

	if (side->cast)
		value = ExecEvalExpr(side->cast, reader->expressions, &is_null);
	if (is_null)
		return NO_VALUE;
	if (input->watcher)
		input->watcher->see(input->watcher, side, input->row_count, value);
	return store_add(input->store, side->kind, value);
}

static void
read_row(TupleTableSlot *slot, void *argument)
{
	Reader *reader = argument;
	Input *input = reader->input;
	uint32 row = input->row_count;

	if (slot->tts_isnull[KEY_COLUMN])
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED), errmsg("a key must not be null"),
				errdetail("The first column is null in row %u of the query's result.",
						  row - reader->side->first_row + 1),
				errhint("Select a column that identifies each row first, or leave such rows out."));
	if (row == input->row_capacity)
		grow_rows(input);
	input->keys[row] =
		column_keep(&reader->side->key, slot->tts_values[KEY_COLUMN], reader->context);
	reader->expressions->ecxt_scantuple = slot;
	reader->key = &input->keys[row];
	input->values[row] = read_value(reader, slot);
	reader->key = NULL;

	/* The value was read even so, because it counts towards the frequencies of tf-idf. */
	if (!read_blocks(reader, row))
		input->values[row] = NO_VALUE;
	input->row_count++;
	progress_step(&input->progress);
}

/* Name the row whose value caused an error. */
static void
report_row(void *argument)
{
	Reader *reader = argument;
	const Datum *key = reader->key;

	/* Showing the key could itself fail.  A cancel is no fault of the row's. */
	reader->key = NULL;
	if (key && geterrcode() != ERRCODE_QUERY_CANCELED && geterrcode() != ERRCODE_OUT_OF_MEMORY)
		errcontext("value of the row with key %s", column_show(&reader->side->key, *key));
}

void
input_read(Input *input)
{
	Reader reader = {input, NULL, CurrentMemoryContext, CreateStandaloneExprContext(), NULL};
	ErrorContextCallback report = {error_context_stack, report_row, &reader};

	progress_start(&input->progress);
	error_context_stack = &report;
	for (int i = 0; i < input->side_count; i++)
	{
		reader.side = &input->sides[i];
		reader.side->first_row = input->row_count;
		if (input->store->methods->expect)
			input->store->methods->expect(input->store, reader.side->value_type);
		query_run(&reader.side->query, read_row, &reader);
		reader.side->end_row = input->row_count;
	}
	error_context_stack = report.previous;
	FreeExprContext(reader.expressions, true);
	store_finish(input->store);
	blocking_number(input);
	queries_end(input->nest_level);
}
