/*
 * input.c
 *		Preparing the queries of a join, and loading rows from its spool.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "exec/budget.h"
#include "input/blocking.h"
#include "input/input.h"

/* About what a join in one piece takes for a row, beyond its value. */
#define WHOLE_ROW_BYTES 300

/* What it takes to read values, and to name the row of one that causes an error. */
typedef struct Loader
{
	Input *input;
	MemoryContext row_context;
	ErrorContextCallback report;
	int side;			 /* whose type the store expects */
	const SpoolRow *row; /* whose value is being read, else NULL */
} Loader;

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

	if (other_query && metric_find(other_query))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("other_query must be a query, not the name of a metric"),
				errdetail("The second argument is '%s'.", other_query),
				errhint("Pass it by name, as metric => '%s'.", other_query));
	input->side_count = other_query ? 2 : 1;
	input->metric = metric;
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
	for (int i = 0; input->store->methods->expect && i < input->side_count; i++)
		input->store->methods->expect(input->store, input->sides[i].value_type);
	blocking_prepare(input);
	if (!other_query)
		column_prepare_order(&input->sides[0].key, "key");
	return input;
}

Input *
input_fork(Input *input, const InputStats *stats)
{
	Input *fork = palloc0(sizeof(Input));

	fork->side_count = input->side_count;
	for (int i = 0; i < input->side_count; i++)
	{
		fork->sides[i] = input->sides[i];
		fork->sides[i].first_row = fork->sides[i].end_row = 0;
	}
	fork->metric = input->metric;
	fork->spool = input->spool;
	fork->store = metric_create_store(input->metric, input->sides[0].value_type,
									  input->sides[input->side_count - 1].value_type);
	fork->store->stats = stats;
	fork->progress.outer = &input->progress;
	return fork;
}

void
input_add_row(Input *input, InputRow row)
{
	if (input->row_count == input->row_capacity)
	{
		input->row_capacity = Max(1024, input->row_capacity + input->row_capacity / 2);
		input->rows = input->rows
						  ? host_realloc(input->rows, input->row_capacity * sizeof(InputRow))
						  : store_alloc(input->store, input->row_capacity * sizeof(InputRow));
	}
	input->rows[input->row_count++] = row;
	if (row.side == 0)
		input->sides[0].end_row = input->sides[1].first_row = input->row_count;
	input->sides[1].end_row = input->row_count;
}

/* Name the row whose value caused an error. */
static void
report_row(void *argument)
{
	Loader *loader = argument;
	const SpoolRow *row = loader->row;
	Spool *spool = loader->input->spool;

	/* Showing the key could itself fail.  A cancel is no fault of the row's. */
	loader->row = NULL;
	if (row && geterrcode() != ERRCODE_QUERY_CANCELED && geterrcode() != ERRCODE_OUT_OF_MEMORY &&
		geterrcode() != ERRCODE_ADMIN_SHUTDOWN)
		errcontext("value of the row with key %s",
				   column_show(&spool->shape.keys[row->side], spool_key(spool, row, 1)));
}

static void
loader_begin(Loader *loader, Input *input)
{
	*loader = (Loader){
		.input = input,
		.row_context =
			AllocSetContextCreate(CurrentMemoryContext, "bayeslsh row", ALLOCSET_DEFAULT_SIZES),
		.report = {error_context_stack, report_row, loader},
		.side = ANY_SIDE,
	};
	error_context_stack = &loader->report;
}

static void
loader_end(Loader *loader)
{
	error_context_stack = loader->report.previous;
	MemoryContextDelete(loader->row_context);
}

/* Have the store read a row's value.  Returns its number, if it is to be kept. */
static uint32
read_value(Loader *loader, const SpoolRow *row, bool keep)
{
	Input *input = loader->input;
	Store *store = input->store;
	const Side *side = &input->sides[row->side];
	Datum value =
		column_datum(&input->spool->shape.values[row->side], spool_value(input->spool, row, 0));
	uint32 number = NO_VALUE;
	MemoryContext caller;

	if (loader->side != row->side && store->methods->expect)
		store->methods->expect(store, side->value_type);
	loader->side = row->side;
	loader->row = row;
	caller = MemoryContextSwitchTo(loader->row_context);
	if (input->watcher)
		input->watcher->see(input->watcher, side, input->row_count, value);
	if (keep)
		number = store_add(store, side->kind, value);
	else
		store->methods->read(store, side->kind, value, &(Value){0});
	MemoryContextSwitchTo(caller);
	MemoryContextReset(loader->row_context);
	loader->row = NULL;
	return number;
}

void
input_show_value(Input *input, uint32 position)
{
	SpoolRow row = spool_row(input->spool, position);
	Loader loader;

	loader_begin(&loader, input);
	read_value(&loader, &row, false);
	loader_end(&loader);
}

uint32
input_load_value(Input *input, uint32 position)
{
	SpoolRow row = spool_row(input->spool, position);
	Loader loader;
	uint32 number;

	loader_begin(&loader, input);
	number = read_value(&loader, &row, true);
	loader_end(&loader);
	return number;
}

size_t
input_memory(const Input *input, size_t row_bytes)
{
	return input->store->bytes + input->row_count * (sizeof(InputRow) * 3 / 2 + row_bytes);
}

static bool
is_selected(const Selection *selection, uint32 position, const SpoolRow *row)
{
	return (selection->side == ANY_SIDE || selection->side == row->side) &&
		   (selection->every_row || row->duplicates > 0) &&
		   row->hash >= selection->left_out * 0x1p32 &&
		   (!selection->filter || selection->filter->keeps(selection->filter, position));
}

bool
input_load(Input *input, Selection *selection)
{
	RowRange *range = &selection->range;
	bool fits = true;
	Loader loader;

	loader_begin(&loader, input);
	for (; fits && range->first < range->end; range->first++)
	{
		uint32 position = selection->positions ? selection->positions[range->first] : range->first;
		SpoolRow row = spool_row(input->spool, position);
		size_t bytes = input->store->bytes;
		uint32 value;

		CHECK_FOR_INTERRUPTS();
		progress_step(&input->progress);
		if (!is_selected(selection, position, &row))
			continue;

		/* Even if the row has no block, its value counts towards the frequencies of tf-idf. */
		value = row.has_value ? read_value(&loader, &row, true) : NO_VALUE;
		input_add_row(input,
					  (InputRow){position, row.block_id, row_can_pair(&row) ? value : NO_VALUE,
								 row.duplicates, row.side, selection->part});
		input->largest_bytes = Max(input->largest_bytes, input->store->bytes - bytes);
		fits = selection->memory == 0 ||
			   input_memory(input, selection->row_bytes) <=
				   selection->memory + (selection->spares_largest ? input->largest_bytes : 0);
	}
	loader_end(&loader);
	return fits;
}

bool
input_load_all(Input *input, Selection selection)
{
	const RowRange *sides = input->spool->shape.sides;

	progress_begin(&input->progress, "reading values",
				   (double) range_rows(sides[0]) + range_rows(sides[1]));
	for (selection.side = 0; selection.side < input->side_count; selection.side++)
	{
		selection.range = sides[selection.side];
		if (!input_load(input, &selection))
			return false;
	}
	return true;
}

/* Give every row that is loaded its key. */
static void
load_keys(Input *input)
{
	input->keys = host_alloc(input->row_count * sizeof(Datum));
	for (uint32 i = 0; i < input->row_count; i++)
	{
		SpoolRow row = spool_row(input->spool, input->rows[i].position);

		CHECK_FOR_INTERRUPTS();
		input->keys[i] = column_keep(&input->sides[row.side].key, spool_key(input->spool, &row, 0),
									 CurrentMemoryContext);
	}
}

bool
input_load_whole(Input *input, RowFilter *filter, bool with_limit)
{
	if (!input_load_all(input, (Selection){.filter = filter,
										   .every_row = true,
										   .memory = with_limit ? budget_of(BUDGET_TASKS) : 0,
										   .row_bytes = WHOLE_ROW_BYTES}))
		return false;
	load_keys(input);
	return true;
}

double
input_most_rows(void)
{
	return (double) budget_of(BUDGET_TASKS) / WHOLE_ROW_BYTES;
}
