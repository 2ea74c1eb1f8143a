/*
 * input.c
 *		Preparing the queries of a join.
 */
#include "postgres.h"

#include "catalog/pg_type.h"

#include "input/blocking.h"
#include "input/input.h"
#include "exec/budget.h"

/* An input up to this size, with SMALL_ROW_BYTES more for each row, gains little from workers. */
#define SMALL_BYTES (16.0 * 1024 * 1024)
#define SMALL_ROW_BYTES 200

/* Prepare one query, and note its key. */
static void
prepare_side(InputSide *side, const char *text)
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

Store *
input_create_store(const Input *input)
{
	return metric_create_store(input->metric, input->sides[0].value_type,
							   input->sides[input->side_count - 1].value_type);
}

/* Raise an error unless a store takes the values' types, and note how it would compare them. */
static void
check_values(Input *input)
{
	Store *store = input_create_store(input);

	for (int i = 0; store->methods->expect && i < input->side_count; i++)
		store->methods->expect(store, input->sides[i].value_type);
	input->measure_kind = store->measure->kind;
	input->one_direction = input->side_count == 1 && input->measure_kind != MEASURE_CONTAINMENT;
	input->is_estimated = store_estimates(store);
	input->parallel_unsafe = store->parallel_unsafe;
}

static bool
is_number(const char *text)
{
	return text[0] != '\0' && text[strspn(text, "0123456789.+-eE")] == '\0' &&
		   strpbrk(text, "0123456789");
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
	if (other_query && is_number(other_query))
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("other_query must be a query, not a number"),
			errdetail("The second argument is '%s'.", other_query),
			errhint(
				"A parameter without a type is taken for text.  Cast it, as in $2::float8, or pass it by name, as threshold => $2."));
	input->side_count = other_query ? 2 : 1;
	input->metric = metric;
	input->nest_level = queries_begin();
	for (int i = 0; i < input->side_count; i++)
	{
		InputSide *side = &input->sides[i];

		prepare_side(side, i == 0 ? query : other_query);
		side->value_type = TupleDescAttr(side->query.columns, VALUE_COLUMN)->atttypid;
		side->kind = value_kind(side->value_type);
		if (side->kind == VALUE_VECTOR && !(metric && metric->kernel))
			side->cast = query_convert_column(&side->query, VALUE_COLUMN, FLOAT4ARRAYOID);
	}
	check_values(input);
	blocking_prepare(input);
	if (!other_query)
		column_prepare_order(&input->sides[0].key, "key");
	return input;
}

/* A kernel is too slow to read values twice. */
bool
input_seems_small(const Input *input)
{
	const SpoolShape *shape = &input->spool->shape;
	double bytes = (double) shape->value_bytes + (double) shape->rows * SMALL_ROW_BYTES;

	return bytes <= (input->metric && input->metric->kernel ? (double) budget_of(BUDGET_TASKS)
															: SMALL_BYTES);
}
