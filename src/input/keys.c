/*
 * keys.c
 *		Finding the rows of a self-join that have the same key.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/tuplesort.h"
#include "utils/typcache.h"

#include "compat.h"
#include "exec/budget.h"
#include "input/keys.h"

typedef struct HashedKey
{
	uint32 hash;
	uint32 row;
} HashedKey;

/* Any order brings equal keys together, and one by hash spares nearly all calls of a collation. */
static inline int
compare_keys(const HashedKey *a, const HashedKey *b, Input *input)
{
	if (a->hash != b->hash)
		return a->hash < b->hash ? -1 : 1;
	return column_compare(&input->sides[0].key, input->keys[a->row], input->keys[b->row]);
}

#define ST_SORT sort_keys
#define ST_ELEMENT_TYPE HashedKey
#define ST_COMPARE_ARG_TYPE Input
#define ST_COMPARE(a, b, input) compare_keys(a, b, input)
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

/* Do the keys rise from row to row, as those of a table often do? */
static bool
keys_ascend(Input *input)
{
	for (uint32 row = 1; row < input->row_count; row++)
	{
		CHECK_FOR_INTERRUPTS();
		if (column_compare(&input->sides[0].key, input->keys[row - 1], input->keys[row]) >= 0)
			return false;
	}
	return true;
}

/* Every row with the hash of its key, or with 0 if the type has no hash. */
static HashedKey *
hash_keys(const Input *input)
{
	const Column *key = &input->sides[0].key;
	FmgrInfo *hash = &lookup_type_cache(key->type, TYPECACHE_EQ_OPR | TYPECACHE_HASH_PROC_FINFO)
						  ->hash_proc_finfo;
	HashedKey *keys = host_alloc_zero(input->row_count * sizeof(HashedKey));

	for (uint32 row = 0; row < input->row_count; row++)
	{
		CHECK_FOR_INTERRUPTS();
		keys[row].row = row;
		if (OidIsValid(hash->fn_oid))
			keys[row].hash =
				DatumGetUInt32(FunctionCall1Coll(hash, key->collation, input->keys[row]));
	}
	return keys;
}

uint32 *
keys_number_repeats(Input *input)
{
	HashedKey *keys;
	uint32 *numbers;
	uint32 number = 0;

	if (keys_ascend(input))
		return NULL;
	keys = hash_keys(input);
	sort_keys(keys, input->row_count, input);
	numbers = host_alloc(input->row_count * sizeof(uint32));
	for (uint32 i = 0; i < input->row_count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		number += i > 0 && compare_keys(&keys[i - 1], &keys[i], input) != 0;
		numbers[keys[i].row] = number;
	}
	pfree(keys);
	if (number + 1 < input->row_count)
		return numbers;
	pfree(numbers);
	return NULL;
}

/* The key at a position of the spool, in one of its buffers. */
static Datum
spooled_key(Spool *spool, uint32 position, int buffer)
{
	SpoolRow row = spool_row(spool, position);

	return spool_key(spool, &row, buffer);
}

void
keys_check_unique(Input *input)
{
	Spool *spool = input->spool;
	Column *key = &input->sides[0].key;
	uint32 rising = 1;
	Tuplesortstate *sort;
	Datum previous = 0;
	Datum next;

	for (; rising < spool->shape.rows; rising++)
	{
		CHECK_FOR_INTERRUPTS();
		if (column_compare(key, spooled_key(spool, rising - 1, 0), spooled_key(spool, rising, 1)) >=
			0)
			break;
	}
	if (rising >= spool->shape.rows)
		return;

	sort = tuplesort_begin_datum(key->type, lookup_type_cache(key->type, TYPECACHE_LT_OPR)->lt_opr,
								 key->collation, false, budget_kilobytes(BUDGET_SORT), NULL,
								 TUPLESORT_NONE);
	for (uint32 position = 0; position < spool->shape.rows; position++)
	{
		CHECK_FOR_INTERRUPTS();
		tuplesort_putdatum(sort, spooled_key(spool, position, 0), false);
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
