/*
 * draw.c
 *		Drawing a sample of a query's distinct values: those whose seeded hashes are least.
 */
#include "postgres.h"

#include "base/mix.h"
#include "exec/query.h"
#include "kernel/draw.h"
#include "types/vector.h"

typedef struct Drawing
{
	Draw *draw;
	MemoryContext context;
	uint64 key;
	int64 rows;
	size_t vector_bytes; /* 0 until a vector that is not empty is met */
} Drawing;

/* A value's place in the seed's order.  Different hashes have different places. */
static uint64
place_of(const Drawing *drawing, Landmark value)
{
	return mix64(value.hash + drawing->key);
}

/* Raise an error unless a value's size allows it to be a landmark. */
static void
check_size(Drawing *drawing, Landmark value)
{
	if (drawing->draw->of_vectors)
	{
		vector_check_dimensions(drawing->vector_bytes / sizeof(float), value.size / sizeof(float));
		drawing->vector_bytes = Max(drawing->vector_bytes, value.size);
	}
	if (value.size > drawing->draw->max_value_bytes)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("value is too long to be a landmark"),
				errdetail("Its text takes %zu bytes, and with %d landmarks the limit is %zu.",
						  value.size, drawing->draw->wanted, drawing->draw->max_value_bytes),
				errhint("Ask for fewer landmarks, or leave the longest values out of the query."));
}

/* Put a row's value into the sample, if it belongs there. */
static void
take_row(TupleTableSlot *row, void *argument)
{
	Drawing *drawing = argument;
	Draw *draw = drawing->draw;
	int position = draw->count;
	Landmark value;

	drawing->rows++;
	if (row->tts_isnull[0])
		return;
	value = kernel_read_landmark(draw->kernel, row->tts_values[0]);
	check_size(drawing, value);

	/* Soon nearly every value stops at the first step, and costs no call of the kernel. */
	while (position > 0 && place_of(drawing, draw->values[position - 1]) > place_of(drawing, value))
		position--;
	if (position == draw->wanted ||
		(position > 0 && draw->values[position - 1].hash == value.hash) ||
		kernel_read(draw->kernel, row->tts_values[0])->norm == 0)
		return;

	if (draw->count == draw->wanted)
		pfree((void *) draw->values[--draw->count].bytes);
	memmove(draw->values + position + 1, draw->values + position,
			(draw->count++ - position) * sizeof(Landmark));
	value.bytes = memcpy(MemoryContextAlloc(drawing->context, value.size), value.bytes, value.size);
	draw->values[position] = value;
}

void
draw_sample(Draw *draw, const char *query_text)
{
	Drawing drawing = {draw, CurrentMemoryContext, random_at((uint32) draw->seed, 7)};
	int nest_level = queries_begin();
	UserQuery query;

	query = query_prepare_values(query_text);
	kernel_expect_type(draw->kernel, TupleDescAttr(query.columns, 0)->atttypid);

	/* Under a parallel plan, take_row() would call the kernel in parallel mode. */
	if (!kernel_is_parallel_safe(draw->kernel))
		queries_forbid_workers();

	draw->values = palloc(draw->wanted * sizeof(Landmark));
	draw->count = 0;
	query_run(&query, take_row, &drawing);
	queries_end(nest_level);

	if (draw->count == 0)
		ereport(ERROR, errcode(ERRCODE_DATA_EXCEPTION), errmsg("the training query gave no values"),
				drawing.rows == 0
					? errdetail("It returned no rows.")
					: errdetail("Every value was null, or had a kernel of 0 with itself."),
				errhint("Train on values like those that the model will compare."));
}
