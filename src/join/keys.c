/*
 * keys.c
 *		Finding the rows of a self-join that have the same key.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/typcache.h"

#include "join/keys.h"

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
