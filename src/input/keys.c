/*
 * keys.c
 *		Finding the rows that have the same key.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/typcache.h"

#include "compat.h"
#include "exec/budget.h"
#include "exec/sort.h"
#include "input/keys.h"

typedef struct HashedKey
{
	uint32 hash;
	uint32 row;
} HashedKey;

/* Any order brings equal keys together, and one by hash spares nearly all calls of a collation. */
static inline int
compare_keys(const HashedKey *a, const HashedKey *b, Batch *batch)
{
	if (a->hash != b->hash)
		return a->hash < b->hash ? -1 : 1;
	return column_compare(&batch->input->sides[0].key, batch->keys[a->row], batch->keys[b->row]);
}

#define ST_SORT sort_keys
#define ST_ELEMENT_TYPE HashedKey
#define ST_COMPARE_ARG_TYPE Batch
#define ST_COMPARE(a, b, batch) compare_keys(a, b, batch)
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

/* The key must last until the next call. */
static inline bool
key_ascends(KeyAscent *ascent, Datum key)
{
	bool ascends = ascent->count == 0 || column_compare(ascent->column, ascent->previous, key) < 0;

	CHECK_FOR_INTERRUPTS();
	ascent->count++;
	ascent->previous = key;
	return ascends;
}

bool
keys_still_ascend(KeyAscent *ascent, Spool *spool, const SpoolRow *row)
{
	return key_ascends(ascent, spool_key(spool, row, (int) (ascent->count % 2)));
}

static bool
loaded_keys_ascend(Batch *batch)
{
	KeyAscent ascent = {&batch->input->sides[0].key};

	for (RowNumber row = 0; row < batch->rows.count; row++)
		if (!key_ascends(&ascent, batch->keys[row]))
			return false;
	return true;
}

/* Every row with the hash of its key, or with 0 if the type has no hash. */
static HashedKey *
hash_keys(const Batch *batch)
{
	const Column *key = &batch->input->sides[0].key;
	FmgrInfo *hash = &lookup_type_cache(key->type, TYPECACHE_EQ_OPR | TYPECACHE_HASH_PROC_FINFO)
						  ->hash_proc_finfo;
	HashedKey *keys = host_alloc_zero(batch->rows.count * sizeof(HashedKey));

	for (uint32 row = 0; row < batch->rows.count; row++)
	{
		CHECK_FOR_INTERRUPTS();
		keys[row].row = row;
		if (OidIsValid(hash->fn_oid))
			keys[row].hash =
				DatumGetUInt32(FunctionCall1Coll(hash, key->collation, batch->keys[row]));
	}
	return keys;
}

uint32 *
keys_number_repeats(Batch *batch)
{
	HashedKey *keys;
	uint32 *numbers;
	uint32 number = 0;

	Assert(batch->keys != NULL && batch->rows.side_count == 1);
	if (loaded_keys_ascend(batch))
		return NULL;
	keys = hash_keys(batch);
	sort_keys(keys, batch->rows.count, batch);
	numbers = host_alloc(batch->rows.count * sizeof(uint32));
	for (uint32 i = 0; i < batch->rows.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		number += i > 0 && compare_keys(&keys[i - 1], &keys[i], batch) != 0;
		numbers[keys[i].row] = number;
	}
	pfree(keys);
	if (number + 1 < batch->rows.count)
		return numbers;
	pfree(numbers);
	return NULL;
}

static bool
spooled_keys_ascend(Spool *spool, Column *key)
{
	KeyAscent ascent = {key};

	for (uint32 position = 0; position < spool->shape.rows; position++)
	{
		SpoolRow row = spool_row(spool, position);

		if (!keys_still_ascend(&ascent, spool, &row))
			return false;
	}
	return true;
}

void
keys_check_unique(Input *input)
{
	Spool *spool = input->spool;
	Column *key = &input->sides[0].key;
	Tuplesortstate *sort;
	Datum previous = 0;
	Datum next;

	if (spooled_keys_ascend(spool, key))
		return;
	sort = sort_begin_values((SortColumn){key->type, key->collation}, budget_of(BUDGET_SORT));
	for (uint32 position = 0; position < spool->shape.rows; position++)
	{
		SpoolRow row = spool_row(spool, position);

		CHECK_FOR_INTERRUPTS();
		tuplesort_putdatum(sort, spool_key(spool, &row, 0), false);
	}
	tuplesort_performsort(sort);
	for (bool is_first = true; compat_tuplesort_getdatum(sort, &next); is_first = false)
	{
		CHECK_FOR_INTERRUPTS();
		if (!is_first && column_compare(key, previous, next) == 0)
			ereport(
				ERROR, errcode(ERRCODE_CARDINALITY_VIOLATION), errmsg("a key must not occur twice"),
				errdetail("The key %s is in several rows of the query's result.",
						  column_show(key, next)),
				errhint(
					"Select a column that identifies each row first, such as the primary key."));
		if (!is_first && !key->by_value)
			pfree(DatumGetPointer(previous));
		previous = next;
	}
	tuplesort_end(sort);
}
