/*
 * batch.c
 *		Loading rows from the spool, and making them ready to be compared.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "exec/budget.h"
#include "input/batch.h"

/* About what a join that keeps its keys in memory takes for a row, beyond its value. */
#define KEYED_ROW_BYTES 300

/* What it takes to read values, and to name the row of one that causes an error. */
typedef struct ValueLoader
{
	Batch *batch;
	ValueWatcher *watcher;
	MemoryContext row_context;
	ErrorContextCallback report;
	int side;			 /* whose type the store expects */
	const SpoolRow *row; /* whose value is being read, else NULL */
} ValueLoader;

Batch *
batch_begin(Input *input)
{
	Batch *batch;

	Assert(input->spool != NULL);
	MemoryContextSwitchTo(
		AllocSetContextCreate(CurrentMemoryContext, "bayeslsh batch", ALLOCSET_DEFAULT_SIZES));
	batch = palloc0(sizeof(Batch));
	batch->input = input;
	batch->context = CurrentMemoryContext;
	batch->progress.outer = &input->progress;
	batch->rows = row_list_create(input->side_count);
	batch->store = input_create_store(input);
	batch->store->collapses = false;
	return batch;
}

void
batch_leave(Batch *batch)
{
	MemoryContextSwitchTo(MemoryContextGetParent(batch->context));
}

void
batch_end(Batch *batch)
{
	batch_leave(batch);
	MemoryContextDelete(batch->context);
}

/* Name the row whose value caused an error. */
static void
report_row(void *argument)
{
	ValueLoader *loader = argument;
	const SpoolRow *row = loader->row;
	Spool *spool = loader->batch->input->spool;

	/* Showing the key could itself fail.  A cancel is no fault of the row's. */
	loader->row = NULL;
	if (row && geterrcode() != ERRCODE_QUERY_CANCELED && geterrcode() != ERRCODE_OUT_OF_MEMORY &&
		geterrcode() != ERRCODE_ADMIN_SHUTDOWN)
		errcontext("value of the row with key %s",
				   column_show(&spool->shape.keys[row->side], spool_key(spool, row, 1)));
}

static void
loader_begin(ValueLoader *loader, Batch *batch, ValueWatcher *watcher)
{
	Assert(batch->state == BATCH_LOADING);
	*loader = (ValueLoader){
		.batch = batch,
		.watcher = watcher,
		.row_context =
			AllocSetContextCreate(CurrentMemoryContext, "bayeslsh row", ALLOCSET_DEFAULT_SIZES),
		.report = {error_context_stack, report_row, loader},
		.side = ANY_SIDE,
	};
	error_context_stack = &loader->report;
}

static void
loader_end(ValueLoader *loader)
{
	error_context_stack = loader->report.previous;
	MemoryContextDelete(loader->row_context);
}

/* Have the store read a row's value.  Returns its number, if it is to be kept. */
static ValueNumber
read_value(ValueLoader *loader, const SpoolRow *row, bool keep)
{
	const Input *input = loader->batch->input;
	Store *store = loader->batch->store;
	const InputSide *side = &input->sides[row->side];
	Datum value =
		column_datum(&input->spool->shape.values[row->side], spool_value(input->spool, row, 0));
	ValueNumber number = NO_VALUE;
	MemoryContext caller;

	if (loader->side != row->side && store->methods->expect)
		store->methods->expect(store, side->value_type);
	loader->side = row->side;
	loader->row = row;
	caller = MemoryContextSwitchTo(loader->row_context);
	if (loader->watcher)
		loader->watcher->see(loader->watcher, loader->batch, row->side, value);
	if (keep)
		number = store_add(store, side->kind, value);
	else
		store->methods->read(store, side->kind, value, &(Value){0});
	MemoryContextSwitchTo(caller);
	MemoryContextReset(loader->row_context);
	loader->row = NULL;
	return number;
}

static ValueNumber
read_one_value(Batch *batch, SpoolPosition position, bool keep)
{
	SpoolRow row = spool_row(batch->input->spool, position);
	ValueLoader loader;
	ValueNumber number;

	Assert(row.has_value);
	loader_begin(&loader, batch, NULL);
	number = read_value(&loader, &row, keep);
	loader_end(&loader);
	return number;
}

void
batch_show_reference(Batch *batch, SpoolPosition position)
{
	read_one_value(batch, position, false);
	batch->has_reference = true;
}

ValueNumber
batch_load_value(Batch *batch, SpoolPosition position)
{
	return read_one_value(batch, position, true);
}

size_t
batch_memory(const Batch *batch, size_t row_bytes)
{
	return batch->store->bytes + batch->rows.count * (sizeof(LoadedRow) * 3 / 2 + row_bytes);
}

static bool
is_selected(const Selection *selection, SpoolPosition position, const SpoolRow *row)
{
	return (selection->side == ANY_SIDE || selection->side == row->side) &&
		   (selection->every_row || row->duplicates > 0) &&
		   row->hash >= selection->left_out * 0x1p32 &&
		   (!selection->filter || selection->filter->keeps(selection->filter, position));
}

bool
batch_load(Batch *batch, Selection *selection)
{
	RowRange *range = &selection->range;
	bool fits = true;
	ValueLoader loader;

	loader_begin(&loader, batch, selection->watcher);
	for (; fits && range->first < range->end; range->first++)
	{
		SpoolPosition position =
			selection->positions ? selection->positions[range->first] : range->first;
		SpoolRow row = spool_row(batch->input->spool, position);
		size_t bytes = batch->store->bytes;
		ValueNumber value;

		CHECK_FOR_INTERRUPTS();
		progress_step(&batch->progress);
		if (!is_selected(selection, position, &row))
			continue;

		/* Even if the row is in no blocking group, its value counts towards tf-idf. */
		value = row.has_value ? read_value(&loader, &row, true) : NO_VALUE;
		row_list_add(&batch->rows,
					 (LoadedRow){position, row.block_id, row_can_pair(&row) ? value : NO_VALUE,
								 row.duplicates, row.side, selection->part});
		batch->largest_bytes = Max(batch->largest_bytes, batch->store->bytes - bytes);
		fits = selection->memory == 0 ||
			   batch_memory(batch, selection->row_bytes) <=
				   selection->memory + (selection->spares_largest ? batch->largest_bytes : 0);
	}
	loader_end(&loader);
	return fits;
}

Batch *
batch_load_all(Input *input, Selection selection)
{
	const RowRange *sides = input->spool->shape.sides;
	Batch *batch = batch_begin(input);

	batch->store->collapses = true;
	selection.every_row = true;
	progress_begin(&batch->progress, "reading values",
				   (double) range_rows(sides[0]) + range_rows(sides[1]));
	for (selection.side = 0; selection.side < input->side_count; selection.side++)
	{
		selection.range = sides[selection.side];
		if (!batch_load(batch, &selection))
		{
			batch_end(batch);
			return NULL;
		}
	}
	batch_leave(batch);
	return batch;
}

Batch *
batch_load_with_keys(Input *input, RowFilter *filter, ValueWatcher *watcher, bool with_limit)
{
	Batch *batch = batch_load_all(input, (Selection){
											 .filter = filter,
											 .watcher = watcher,
											 .memory = with_limit ? budget_of(BUDGET_TASKS) : 0,
											 .row_bytes = KEYED_ROW_BYTES,
										 });

	if (!batch)
		return NULL;
	batch->keys = store_alloc(batch->store, batch->rows.count * sizeof(Datum));
	for (RowNumber i = 0; i < batch->rows.count; i++)
	{
		SpoolRow row = spool_row(input->spool, batch->rows.at[i].position);

		CHECK_FOR_INTERRUPTS();
		batch->keys[i] = column_keep(&input->sides[row.side].key, spool_key(input->spool, &row, 0),
									 batch->context);
	}
	return batch;
}

double
batch_most_rows(void)
{
	return (double) budget_of(BUDGET_TASKS) / KEYED_ROW_BYTES;
}

static void
embed_values(Batch *batch)
{
	Store *store = batch->store;
	Stage stage = stage_enter(&batch->input->stages, STAGE_SKETCH);

	progress_begin(&batch->progress, "embedding values", store->count);
	for (ValueNumber i = 0; i < store->count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		store->methods->embed(store, &store->values[i]);
		progress_advance(&batch->progress, 1);
	}
	stage_enter(&batch->input->stages, stage);
}

void
batch_finish(Batch *batch, const InputStats *stats, double recall)
{
	Store *store = batch->store;

	Assert(batch->state == BATCH_LOADING);
	batch->state = BATCH_FINISHED;
	batch->recall = recall;
	batch->of_large_input = stats != NULL;
	store_finish(store, stats ? &stats->values : NULL);
	if (store->count == 0 && !batch->has_reference)
		return;
	if (store->methods->prepare &&
		!store->methods->prepare(store, batch->input->spool->shape.pairs, recall))
		batch->recall = 1;
	if (store->embedded)
		embed_values(batch);
	batch->family = store->methods->family(store, settings.scheme, settings.seed);
}

void
batch_order(Batch *batch, double threshold, const Grid *grid)
{
	Assert(batch->state == BATCH_FINISHED);
	batch->state = BATCH_ORDERED;
	batch->items = items_create(&batch->rows, batch->store, threshold,
								batch->family && batch->family->asymmetric, grid);
}

void
batch_keep_order(Batch *batch, const Grid *grid)
{
	Assert(batch->state == BATCH_FINISHED);
	batch->state = BATCH_ORDERED;
	batch->items = items_as_loaded(&batch->rows, batch->store, grid);
}
