/*
 * store.c
 *		Keeping one copy of each distinct value.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "utils/memutils.h"

#include "store/store.h"

/* Values are packed into slabs, to spare each one the allocator's header and rounding. */
#define FIRST_SLAB_BYTES ((size_t) 64 * 1024)
#define SLAB_SHARE 4
#define MAX_SLAB_BYTES ((size_t) 32 * 1024 * 1024)

/* The centre is the mean of about this many vectors. */
#define CENTRE_SAMPLE 2048

typedef struct DistinctEntry
{
	ValueNumber number;
	uint32 hash;
	char status;
} DistinctEntry;

/* The table's keys are value numbers.  The one being looked up is always the newest. */
#define STORE_OF(table) ((Store *) (table)->private_data)
#define SH_PREFIX distinct
#define SH_ELEMENT_TYPE DistinctEntry
#define SH_KEY_TYPE uint32
#define SH_KEY number
#define SH_HASH_KEY(table, key) ((uint32) (STORE_OF(table)->values[key].hash >> 32))
#define SH_EQUAL(table, kept, read) same_value(STORE_OF(table), kept, read)
#define SH_STORE_HASH
#define SH_GET_HASH(table, entry) (entry)->hash
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE

static bool
same_value(Store *store, ValueNumber kept_number, ValueNumber read_number)
{
	const Value *kept = &store->values[kept_number];
	const Value *read = &store->values[read_number];

	if (kept->hash != read->hash || kept->bytes != read->bytes)
		return false;
	return memcmp(kept->data, read->data, kept->bytes) == 0 ||
		   (store->methods->equal && store->methods->equal(store, kept, read));
}

#include "lib/simplehash.h"

void *
store_create(size_t size, const StoreMethods *methods, const Measure *measure)
{
	Store *store = palloc0(size);

	store->methods = methods;
	store->measure = measure;
	store->context = CurrentMemoryContext;
	store->collapses = true;
	store->smallest_set = INFINITY;
	store->capacity = 1024;
	store->values = palloc(store->capacity * sizeof(Value));
	store->distinct = distinct_create(CurrentMemoryContext, store->capacity, store);
	return store;
}

void *
store_alloc(Store *store, size_t size)
{
	MemoryContext caller = MemoryContextSwitchTo(store->context);
	void *memory = host_alloc(size);

	MemoryContextSwitchTo(caller);
	return memory;
}

/* Copy a value's data to where it will last. */
static void
keep_data(Store *store, Value *value)
{
	size_t bytes = MAXALIGN(value->bytes);

	if (bytes > store->free_bytes)
	{
		size_t slab_bytes = Min(Max(store->bytes / SLAB_SHARE, FIRST_SLAB_BYTES), MAX_SLAB_BYTES);

		store->free_bytes = Max(slab_bytes, bytes);
		store->free_space = store_alloc(store, store->free_bytes);
	}
	value->data = memcpy(store->free_space, value->data, value->bytes);
	store->free_space += bytes;
	store->free_bytes -= bytes;
	store->bytes += bytes;
}

/* Make room for one more value. */
static Value *
next_value(Store *store)
{
	if (store->count == store->capacity)
	{
		store->capacity += store->capacity / 2;
		store->values = repalloc_huge(store->values, store->capacity * sizeof(Value));
	}
	return &store->values[store->count];
}

ValueNumber
store_add(Store *store, ValueKind kind, Datum datum)
{
	DistinctEntry *entry;
	bool found;

	Assert(store->distinct != NULL);
	if (!store->methods->read(store, kind, datum, next_value(store)))
		return NO_VALUE;
	if (!store->collapses)
	{
		keep_data(store, &store->values[store->count]);
		return store->count++;
	}
	entry = distinct_insert(store->distinct, store->count, &found);
	if (!found)
		keep_data(store, &store->values[store->count++]);
	return entry->number;
}

void
store_finish(Store *store, const ValueStats *stats)
{
	Assert(store->distinct != NULL);
	store->stats = stats;
	distinct_destroy(store->distinct);
	store->distinct = NULL;
	if (store->methods->finish)
		store->methods->finish(store);
	for (uint32 i = 0; i < store->count; i++)
	{
		store->mean_elements += store->values[i].count;
		store->most_elements = Max(store->most_elements, store->values[i].count);
		store->largest_size = Max(store->largest_size, store->values[i].scale.size);
	}
	store->mean_elements /= Max(store->count, 1);
	if (stats && stats->is_sampled)
	{
		store->mean_elements = stats->mean_elements;
		store->most_elements = stats->most_elements;
		store->largest_size = Max(store->largest_size, stats->largest_size);
		store->smallest_set = Min(store->smallest_set, stats->smallest_set);
	}
}

/* The mean direction of a sample of the values. */
static const Centre *
sampled_centre(Store *store, size_t dimensions)
{
	CentreSums *sums = centre_begin(dimensions);
	uint64 one_in = 1 + store->count / CENTRE_SAMPLE;
	Content content;

	for (uint32 i = 0; i < store->count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (store->values[i].hash % one_in != 0)
			continue;
		store->methods->content(store, &store->values[i], &content);
		centre_add(sums, &content);
	}
	return centre_end(sums);
}

const Centre *
store_find_centre(Store *store, size_t dimensions)
{
	Content content;

	store->centre = store->stats && store->stats->centre ? store->stats->centre
														 : sampled_centre(store, dimensions);
	for (uint32 i = 0; i < store->count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		store->methods->content(store, &store->values[i], &content);
		store->values[i].scale.radius = centre_radius(store->centre, &content);
	}
	return store->centre;
}
