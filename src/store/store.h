/*
 * store.h
 *		The distinct values of a join, in the form in which they are compared.
 *
 * There is a kind of store for each such form.  It reads values, computes their similarity as the
 * measure's SQL function does, and knows which hash families suit them.
 */
#ifndef BAYESLSH_STORE_STORE_H
#define BAYESLSH_STORE_STORE_H

#include "base/prefetch.h"
#include "exec/costs.h"
#include "settings.h"
#include "sketch/centre.h"
#include "sketch/family.h"
#include "store/frequencies.h"
#include "types/kernelmodel.h"
#include "types/value.h"

/* A value's place in its store. */
typedef uint32 ValueNumber;

/* Stands for a NULL or empty value, which pairs with nothing. */
#define NO_VALUE PG_UINT32_MAX

typedef struct Value
{
	const void *data;
	uint32 bytes;
	uint32 count; /* features, dimensions, or stored hashes */
	Scale scale;
	uint64 hash; /* of the content alone, so that it does not depend on the order of the rows */
} Value;

/*
 * What is known of all the values of a large input.  A store that goes by this, and not by the
 * values that it happens to hold, weighs and hashes each value as any other such store does.
 */
typedef struct ValueStats
{
	double count; /* of distinct values */
	bool has_weights;
	Frequencies frequencies; /* for tf-idf; without a file, a store goes by its own */

	/* The rest is set only if is_sampled.  Where hashes depend on sizes, the sizes are exact. */
	bool is_sampled;
	double mean_elements;
	uint32 most_elements;
	double largest_size;
	double smallest_set;
	const Centre *centre; /* NULL unless the values are hashed as vectors */
} ValueStats;

typedef struct Store Store;

typedef struct StoreMethods
{
	/* The values that follow have this type, and are given to read() uncast.  May be NULL. */
	void (*expect)(Store *store, Oid type);

	/* Read a value into memory that lasts until the next call.  Returns false if it is empty. */
	bool (*read)(Store *store, ValueKind kind, Datum datum, Value *value);

	/* Is a kept value the same as the one just read, though their bytes differ?  May be NULL. */
	bool (*equal)(Store *store, const Value *kept, const Value *read);

	/* Called once, when every value has been read.  May be NULL. */
	void (*finish)(Store *store);

	/* The value for a hash family.  It is valid until the next call. */
	void (*content)(Store *store, const Value *value, Content *content);

	/*
	 * The exact similarity.  It is cheapest when successive calls have the same second value, or
	 * with holds_first the same first.
	 */
	double (*similarity)(Store *store, const Value *first, const Value *second);

	/*
	 * Only where similarity() is itself an estimate: the least that it gives, with this
	 * probability, for values like these whose true similarity is the threshold.  The first call
	 * has NULL values, and gets the least for any.
	 */
	double (*least_estimate)(Store *store, const Value *first, const Value *second,
							 double threshold, double probability);

	/*
	 * Choose how to serve this number of pairs at this recall, before family() is called.  Returns
	 * false if every pair should be compared, and none hashed.  May be NULL.
	 */
	bool (*prepare)(Store *store, double pairs, double recall);

	/*
	 * Only if prepare() sets Store.embedded.  Each value then goes through embed(), which fills in
	 * a part of its data.  ceiling() is a cheap number that similarity() never exceeds, and is the
	 * similarity that the hashes see.
	 */
	void (*embed)(Store *store, Value *value);
	double (*ceiling)(Store *store, const Value *first, const Value *second);

	/* The hash family for these values.  A scheme that does not suit them gives way. */
	Family *(*family)(Store *store, Scheme scheme, int32 seed);

	/* A family with this number of chunks that bounds the similarity for certain.  May be NULL. */
	Family *(*bound)(Store *store, int chunks);
} StoreMethods;

struct Store
{
	const StoreMethods *methods;
	const Measure *measure;
	const char *form; /* what the values are, in the plural */
	bool correlated;  /* the values are sketches whose hashes no verifier can rely on */
	int least_worth;  /* of stored sketches: the fewest independent hashes that a pair is worth */
	bool holds_first; /* see similarity() */
	bool parallel_unsafe; /* for some type that it was told to expect */
	bool embedded;		  /* see embed() */
	double element_cost;  /* nanoseconds that each element adds to similarity(), or to ceiling() */

	/* Of the distinct values, once all have been read. */
	double mean_elements;
	uint32 most_elements;
	double largest_size;
	double smallest_set;  /* that a stored sketch was made of */
	const Centre *centre; /* once a family has needed it */

	/* Whether store_add() looks for an identical value.  Clear it if there can be none. */
	bool collapses;

	/* What store_finish() was given, which may be NULL. */
	const ValueStats *stats;

	/* Its memory, counted in a way that does not depend on the order of the values. */
	size_t bytes;

	MemoryContext context;
	Value *values;
	uint32 count;
	uint32 capacity;
	struct distinct_hash *distinct; /* NULL once it is finished */
	char *free_space;
	size_t free_bytes;
};

/* The kinds of store. */
extern Store *set_store_create(const Measure *measure);
extern Store *weighted_store_create(const Measure *measure);
extern Store *tfidf_store_create(void);
extern Store *vector_store_create(const Measure *measure, bool all_reals);
extern Store *minhash_store_create(const Measure *measure);
extern Store *simhash_store_create(const Measure *measure);
extern Store *kernel_store_create(const KernelModel *model);

/* For those functions: allocate a struct of this size that begins with a Store. */
extern void *store_create(size_t size, const StoreMethods *methods, const Measure *measure);

/* Memory that lasts as long as the store. */
extern void *store_alloc(Store *store, size_t size);

/* Read a value, and return its number, which identical values share, or NO_VALUE. */
extern ValueNumber store_add(Store *store, ValueKind kind, Datum datum);

/* No more values will come.  If stats is NULL, the store goes by the values that it holds. */
extern void store_finish(Store *store, const ValueStats *stats);

/* For a store whose contents are vectors: find their centre, and give each value its radius. */
extern const Centre *store_find_centre(Store *store, size_t dimensions);

/* Nanoseconds for similarity(), given the value that changes from call to call. */
static inline double
store_check_cost(const Store *store, const Value *value)
{
	return COST_CHECK + store->element_cost * value->count;
}

/* Is it certain, without calling similarity(), that two values are less similar than this? */
static inline bool
store_rules_out(Store *store, const Value *first, const Value *second, double similarity)
{
	return store->embedded && store->methods->ceiling(store, first, second) < similarity;
}

static inline bool
store_estimates(const Store *store)
{
	return store->methods->least_estimate != NULL;
}

/* Start fetching a value that will be needed soon. */
static inline void
value_prefetch(const Value *value)
{
	prefetch_bytes(value->data, Min(value->bytes, 512));
}

#endif
