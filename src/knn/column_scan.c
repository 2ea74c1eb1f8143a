/*
 * column_scan.c
 *		Finding a set's best matches through bit columns.  See ../search/README.md.
 *
 * The commonest features get columns of their own, and the rare ones share the rest.  A feature
 * whose weights differ gets a column for each of a few levels of weight, and a row is in those up
 * to its own.  Under tf-idf, the first two levels are then a count of 1 and of 2.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "exec/costs.h"
#include "knn/search.h"
#include "search/sorted_scan.h"
#include "store/set_store.h"

/*
 * There are this many columns for each element of an average candidate, within limits, and twice as
 * many if weights differ.
 */
#define COLUMNS_PER_ELEMENT 32
#define MIN_COLUMNS 64
#define MAX_COLUMNS 8192

/* The part of them that rare features share, if there are too few for all. */
#define SHARED_PART 2

/* Each level's top weight is twice that of the one below, and the last takes all that are left. */
#define MAX_LEVELS 8

/* The greatest of a query's weights becomes this whole number, and the others are rounded up. */
#define WEIGHT_STEPS 64

/* The weights that a feature has among the candidates, and the number of its first level. */
typedef struct FeatureLevels
{
	double least;
	double greatest; /* 0 if no candidate has it */
	uint32 first;
	int count;
} FeatureLevels;

typedef struct ColumnScan
{
	KnnSearch search;
	SortedScan scan;
	Batch *batch;
	TopK *topk;
	ItemNumber first_candidate;

	const uint32 *ordinals;
	FeatureLevels *levels; /* by ordinal */
	uint32 column_count;   /* one more is all zeros */
	uint32 own_columns;
	size_t stride;

	ColumnQuery query;
	Scratch columns;
	Scratch gains;
} ColumnScan;

static inline double
weight_at(const Value *value, uint32 i)
{
	const double *weights = set_weights(value);

	return weights ? fabs(weights[i]) : 1;
}

static inline double
level_top(const FeatureLevels *levels, int level)
{
	return level + 1 == levels->count ? levels->greatest : levels->least * (1 << level);
}

static inline uint32
column_of(const ColumnScan *self, uint32 level_number)
{
	if (level_number < self->own_columns || self->own_columns == self->column_count)
		return level_number;
	return self->own_columns + level_number % (self->column_count - self->own_columns);
}

/* Number the levels from the commonest feature down, and choose how many columns they get. */
static void
find_levels(ColumnScan *self, uint32 ordinal_count)
{
	const Items *items = self->batch->items;
	double elements = 0;
	uint32 total = 0;
	bool has_levels = false;

	self->levels = host_alloc_zero(ordinal_count * sizeof(FeatureLevels));
	for (ItemNumber item = self->first_candidate; item < items->count; item++)
	{
		const Value *value = &items->values[item];

		CHECK_FOR_INTERRUPTS();
		elements += value->count;
		for (uint32 i = 0; i < value->count; i++)
		{
			FeatureLevels *levels = &self->levels[self->ordinals[set_ids(value)[i]]];
			double weight = weight_at(value, i);

			levels->least = levels->greatest == 0 ? weight : Min(levels->least, weight);
			levels->greatest = Max(levels->greatest, weight);
		}
	}
	for (uint32 ordinal = ordinal_count - 1; ordinal > UNSHARED_ORDINAL; ordinal--)
	{
		FeatureLevels *levels = &self->levels[ordinal];

		levels->first = total;
		levels->count = levels->greatest > 0;
		while (levels->count > 0 && levels->count < MAX_LEVELS &&
			   levels->least * (1 << (levels->count - 1)) < levels->greatest)
			levels->count++;
		total += levels->count;
		has_levels |= levels->count > 1;
	}
	if (has_levels)
		elements *= 2;

	self->column_count = (uint32) Max(
		MIN_COLUMNS, Min(MAX_COLUMNS, COLUMNS_PER_ELEMENT * elements / items->probes.count));
	self->own_columns = self->column_count - self->column_count / SHARED_PART;
	if (total <= self->column_count)
		self->own_columns = self->column_count = total;
}

static void
fill_columns(ColumnScan *self)
{
	const Items *items = self->batch->items;
	const uint32 rows = items->probes.count;
	double *sizes = host_alloc(rows * sizeof(double));
	uint64_t *words;

	/* With an odd number of cache lines between them, columns do not compete for the same ones. */
	self->stride = column_words(rows) | COUNTED_WORDS;
	words = columns_allocate((self->column_count + 1) * self->stride);
	self->scan.live =
		memset(host_alloc(self->stride * sizeof(uint64_t)), 0xff, self->stride * sizeof(uint64_t));
	for (uint32 row = 0; row < rows; row++)
	{
		const Value *value = &items->values[self->first_candidate + row];

		CHECK_FOR_INTERRUPTS();
		sizes[row] = value->scale.size;
		for (uint32 i = 0; i < value->count; i++)
		{
			const FeatureLevels *levels = &self->levels[self->ordinals[set_ids(value)[i]]];

			for (int level = 0; level < levels->count &&
								(level == 0 || weight_at(value, i) > level_top(levels, level - 1));
				 level++)
				column_set(words + column_of(self, levels->first + level) * self->stride, row);
		}
	}
	self->scan.words = words;
	self->scan.sizes = sizes;
}

/*
 * List the columns of a query, each with what it can add to an overlap.  Returns how many they are,
 * and sets the greatest of those gains.
 */
static size_t
list_columns(ColumnScan *self, const Value *query, double *greatest, bool *all_equal)
{
	const bool products = self->batch->store->measure->products;
	const size_t most = (size_t) query->count * MAX_LEVELS;
	WeightedColumn *columns = scratch_of(&self->columns, most * sizeof(WeightedColumn));
	double *gains = scratch_of(&self->gains, most * sizeof(double));
	size_t count = 0;

	*greatest = 0;
	*all_equal = true;
	for (uint32 i = 0; i < query->count; i++)
	{
		const FeatureLevels *levels = &self->levels[self->ordinals[set_ids(query)[i]]];
		double weight = weight_at(query, i);
		double below = 0;

		for (int level = 0; level < levels->count; level++)
		{
			double top = level_top(levels, level);
			double overlap = products ? weight * top : Min(weight, top);

			if (!products && level > 0 && overlap == below)
				break;
			columns[count].column = column_of(self, levels->first + level);
			gains[count] = overlap - below;
			*all_equal &= gains[count] == gains[0];
			*greatest = Max(*greatest, gains[count]);
			below = overlap;
			count++;
		}
	}
	return count;
}

/* Round a weight up to one with two bits set at most, since a column is added once for each. */
static inline uint32
with_two_bits(uint32 weight)
{
	for (uint32 rest = weight & (weight - 1); (rest & (rest - 1)) != 0;
		 rest = weight & (weight - 1))
		weight += weight & -weight;
	return weight;
}

/* Returns false if the query has too many columns to add up. */
static bool
prepare_query(ColumnScan *self, const Value *query)
{
	double greatest;
	bool all_equal;
	size_t count = list_columns(self, query, &greatest, &all_equal);
	WeightedColumn *columns = self->columns.memory;
	const double *gains = self->gains.memory;
	uint32 steps = all_equal ? 1 : WEIGHT_STEPS;

	/* A power of two, which no rounding passes. */
	while (steps > 1 && steps * count > MAX_COLUMN_SUM)
		steps /= 2;

	if (count > MAX_COLUMN_SUM || (count > 0 && !isnormal(greatest / steps)))
		return false;
	self->scan.unit = count > 0 ? greatest / steps : 1;
	for (size_t i = 0; i < count; i++)
		columns[i].weight =
			with_two_bits((uint32) Max(1, Min(steps, ceil(gains[i] / self->scan.unit))));
	column_query_set(&self->query, columns, count, self->stride, self->column_count);
	return true;
}

static void
propose(SortedScan *scan, size_t row)
{
	ColumnScan *self = (ColumnScan *) ((char *) scan - offsetof(ColumnScan, scan));
	ItemNumber candidate = self->first_candidate + row;
	double cost;

	if (!matching_has_free(self->topk->matching, candidate))
	{
		scan->live[row / 64] &= ~(UINT64_C(1) << row % 64);
		return;
	}
	topk_check(self->topk, candidate);
	scan->least = self->topk->kth_score;
	cost = store_check_cost(self->batch->store, &self->batch->items->values[candidate]);
	self->search.cost += cost;
	self->search.check_cost += cost;
}

static void
column_scan_run(KnnSearch *search, TopK *topk, Window window)
{
	ColumnScan *self = (ColumnScan *) search;
	const Value *query = &self->batch->items->values[topk->query];
	double columns = 0;
	size_t sums;

	if (query->count > MAX_COLUMN_SUM || !prepare_query(self, query))
	{
		double cost = (window.end - window.first) * store_check_cost(self->batch->store, query);

		exhaustive_method.run(search, topk, window);
		search->cost += cost;
		search->check_cost += cost;
		return;
	}
	self->topk = topk;
	self->scan.query_size = query->scale.size;
	self->scan.least = topk->kth_score;
	sums = sorted_scan_run(&self->scan, window.first - self->first_candidate,
						   window.end - self->first_candidate);
	for (int bit = 0; bit < self->query.sum.bits; bit++)
		columns += self->query.sum.columns[bit];
	search->cost += columns * (COST_SEARCH_POSTING + (double) sums * COST_SEARCH_COLUMN);
}

static KnnSearch *
column_scan_create(Batch *batch)
{
	const FeatureOrder *feature_order = set_store_feature_order(batch->store);
	ColumnScan *self = palloc0(sizeof(ColumnScan));

	Assert(feature_order != NULL && batch->items->probes.count > 0);
	self->search.method = &column_scan_method;
	self->scan =
		(SortedScan){.measure = batch->store->measure, .query = &self->query, .propose = propose};
	self->batch = batch;
	self->first_candidate = batch->items->count - batch->items->probes.count;
	self->ordinals = feature_order->ordinals;
	self->query = column_query_create();
	self->columns = scratch_create();
	self->gains = scratch_create();
	find_levels(self, feature_order->count);
	fill_columns(self);
	return &self->search;
}

/*
 * Of the bytes for an element, the columns take up to 8, and the rest is for the features' levels.
 */
const SearchMethod column_scan_method = {
	.id = SEARCH_COLUMN_SCAN,
	.name = "column scan",
	.item_bytes = sizeof(double) + MIN_COLUMNS / 8,
	.element_bytes = 2 * COLUMNS_PER_ELEMENT / 8 + 2,
	.split_ratio = 8,
	.create = column_scan_create,
	.run = column_scan_run,
};
