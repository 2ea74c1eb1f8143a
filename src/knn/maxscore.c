/*
 * maxscore.c
 *		Finding a set's best matches through inverted lists, by MaxScore (Turtle and Flood, 1995).
 *
 * The lists of the query's features are added up from the rarest on, and now and then the leading
 * candidates are checked, which raises the k-th score.  Once the features that are left could not
 * lift a new candidate to the k-th score, only those met so far remain.  Further lists then serve
 * to rule those out, for as long as that is cheaper than checking them.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "miscadmin.h"

#include "base/bisect.h"
#include "exec/costs.h"
#include "knn/search.h"
#include "store/terms.h"

/* Reading one more list rules out about this share of the candidates that remain. */
#define SHARE_RULED_OUT 0.2

/* The most leaders that are checked at a time, beyond the number of matches wanted. */
#define SPARE_LEADERS 2
#define MAX_LEADERS 64

/* Features are put in this many levels of rarity, each with about as many postings. */
#define LEVELS 16
#define WHOLE_NORM 255

/* Once one candidate in DENSE_SHARE has been met, reading them all in order beats listing those. */
#define DENSE_SHARE 12

/* How many candidates ahead to fetch values. */
#define PREFETCH_CANDIDATES 4

/* The sum of a candidate that has been checked.  Nothing that is added changes it. */
#define CHECKED (-INFINITY)

/* A weight is a share of the candidate's unit, and is rounded up. */
typedef struct ImpactPosting
{
	uint32 candidate;
	float weight;
} ImpactPosting;

typedef struct MaxScore
{
	KnnSearch search;
	Batch *batch;
	bool products;
	size_t *first_posting; /* by the feature's ordinal */
	ImpactPosting *postings;
	size_t postings_per_level;
	Terms terms;

	/*
	 * Under products: by level and then by item, the share of its norm that lies at that level or a
	 * commoner one, out of WHOLE_NORM and rounded up.  Most of a norm lies in rare features.
	 */
	uint8 *norms_left;

	double *sums; /* by item: a bound on the overlap so far, in its units; 0 until it is met */
	ItemList met; /* in met_space; or the whole window, once they are many */
	uint32 *met_space;
	uint32 *alive; /* those that may still reach the k-th score, once no more are admitted */
	uint32 alive_count;
} MaxScore;

/* What a candidate's weights are divided by, so that they fit a float. */
static double
unit_of(const MaxScore *self, double size)
{
	return self->products ? sqrt(size) : self->batch->store->largest_size;
}

/* List, for each feature, the candidates that have it. */
static void
index_candidates(MaxScore *self, const FeatureOrder *feature_order)
{
	const Items *items = self->batch->items;
	size_t *first = host_alloc_zero((feature_order->count + (size_t) 2) * sizeof(size_t));

	for (uint32 item = items->count - items->probes.count; item < items->count; item++)
	{
		CHECK_FOR_INTERRUPTS();
		for (uint32 i = 0; i < items->values[item].count; i++)
			first[feature_order->ordinals[set_ids(&items->values[item])[i]] + 2]++;
	}

	/*
	 * first[ordinal + 1] serves as the ordinal's cursor, and so ends as the start of the next
	 * ordinal.
	 */
	for (uint32 ordinal = 0; ordinal < feature_order->count; ordinal++)
		first[ordinal + 2] += first[ordinal + 1];
	self->postings = host_alloc(first[feature_order->count + 1] * sizeof(ImpactPosting));
	for (uint32 item = items->count - items->probes.count; item < items->count; item++)
	{
		const Value *value = &items->values[item];
		const double *weights = set_weights(value);
		double per_unit = (1 + FLT_EPSILON) / unit_of(self, value->scale.size);

		CHECK_FOR_INTERRUPTS();
		for (uint32 i = 0; i < value->count; i++)
			self->postings[first[feature_order->ordinals[set_ids(value)[i]] + 1]++] =
				(ImpactPosting){item,
								(float) ((weights ? fabs(weights[i]) : 1) * per_unit) + FLT_MIN};
	}
	self->first_posting = first;
	self->postings_per_level = first[feature_order->count] / LEVELS + 1;
}

static size_t
level_of(const MaxScore *self, uint32 ordinal)
{
	return self->first_posting[ordinal] / self->postings_per_level;
}

static void
find_norms_left(MaxScore *self, const FeatureOrder *feature_order)
{
	const Items *items = self->batch->items;

	self->norms_left = host_alloc((size_t) LEVELS * items->count);
	for (uint32 item = items->count - items->probes.count; item < items->count; item++)
	{
		const Value *value = &items->values[item];
		double squares[LEVELS] = {0};
		double left = 0;

		CHECK_FOR_INTERRUPTS();
		for (uint32 i = 0; i < value->count; i++)
		{
			double weight = set_weights(value) ? set_weights(value)[i] : 1;

			squares[level_of(self, feature_order->ordinals[set_ids(value)[i]])] += weight * weight;
		}
		for (size_t level = LEVELS; level-- > 0;)
		{
			left += squares[level];
			self->norms_left[level * items->count + item] =
				(uint8) fmin(WHOLE_NORM, floor(sqrt(left / value->scale.size) * WHOLE_NORM) + 1);
		}
	}
}

/* The position of a feature's first posting whose candidate is not before this one. */
static size_t
find_posting(const MaxScore *self, uint32 ordinal, uint32 candidate)
{
	size_t low = self->first_posting[ordinal];
	size_t high = self->first_posting[ordinal + 1];

	if (low == high || self->postings[low].candidate >= candidate)
		return low;
	if (self->postings[high - 1].candidate < candidate)
		return high;
	BISECT(low, high, self->postings[middle].candidate >= candidate);
	return low;
}

/* Note the candidates that some postings are the first to name. */
static void
note_met(MaxScore *self, size_t first, size_t end, Window window)
{
	uint32 count = self->met.count;

	if (count + (end - first) > (window.end - window.first) / DENSE_SHARE)
	{
		self->met =
			(ItemList){self->batch->items->all.numbers + window.first, window.end - window.first};
		return;
	}

	/* Which are new is hard to predict, so all are written, and only those are counted. */
	for (size_t i = first; i < end; i++)
	{
		uint32 candidate = self->postings[i].candidate;

		self->met_space[count] = candidate;
		count += self->sums[candidate] == 0;
	}
	self->met.count = count;
}

/* Add some postings of a feature that has this weight in the query. */
static void
add_list(MaxScore *self, size_t first, size_t end, double weight)
{
	const ImpactPosting *postings = self->postings;
	double *sums = self->sums;

	/* What is added must be above zero, since a sum of zero means that it was not met. */
	weight = fmax(self->products ? weight : weight / unit_of(self, 0), 1e-200);
	if (self->products)
		for (size_t i = first; i < end; i++)
			sums[postings[i].candidate] += weight * postings[i].weight;
	else
		for (size_t i = first; i < end; i++)
			sums[postings[i].candidate] += Min(weight, postings[i].weight);
	self->search.cost += (double) (end - first) * COST_SEARCH_POSTING;
}

static void
check(MaxScore *self, TopK *topk, uint32 candidate)
{
	Assert(self->sums[candidate] != CHECKED);
	self->sums[candidate] = CHECKED;
	topk_check(topk, candidate);
	self->search.cost +=
		store_check_cost(self->batch->store, &self->batch->items->values[candidate]);
}

/* Check the listed candidates that have the highest sums. */
static void
check_leaders(MaxScore *self, TopK *topk, const uint32 *candidates, uint32 count)
{
	const double *sums = self->sums;
	size_t most = Min(topk->wanted + SPARE_LEADERS, MAX_LEADERS);
	uint32 leaders[MAX_LEADERS + 1];
	size_t found = 0;
	double least = 0;

	for (uint32 i = 0; i < count; i++)
	{
		double sum = sums[candidates[i]];
		size_t position = found;

		if (likely(sum <= least) || !matching_has_free(topk->matching, candidates[i]))
			continue;
		for (; position > 0 && sums[leaders[position - 1]] < sum; position--)
			leaders[position] = leaders[position - 1];
		leaders[position] = candidates[i];
		found = Min(found + 1, most);
		least = found == most ? sums[leaders[most - 1]] : 0;
	}
	for (size_t i = 0; i < found; i++)
		value_prefetch(&self->batch->items->values[leaders[i]]);
	for (size_t i = 0; i < found; i++)
		check(self, topk, leaders[i]);
	self->search.cost += count * COST_SEARCH_POSTING;
}

/*
 * The least sum with which any candidate could reach the k-th score, given the reach of what is
 * left.
 */
static double
least_useful_sum(const MaxScore *self, const TopK *topk, double rest)
{
	const Store *store = self->batch->store;
	double size = self->batch->items->values[topk->query].scale.size;

	/*
	 * The candidate that needs least is the largest for products, and else the smallest possible.
	 */
	double other = self->products ? store->largest_size
								  : store->measure->first_sizes(topk->kth_score, size).low;
	double needed = store->measure->overlap(topk->kth_score, size, other) * (1 - MEASURE_SLACK);

	return self->products ? needed / unit_of(self, other) - rest
						  : (needed - rest) / unit_of(self, other);
}

/* Can a candidate reach the k-th score, by its own size? */
static bool
can_reach(const MaxScore *self, const TopK *topk, uint32 candidate, double rest)
{
	const Value *values = self->batch->items->values;
	double size = values[candidate].scale.size;
	double unit = unit_of(self, size);
	double most = self->products ? (self->sums[candidate] + rest) * unit
								 : fmin(self->sums[candidate] * unit + rest, size);

	return most >= self->batch->store->measure->overlap(topk->kth_score,
														values[topk->query].scale.size, size) *
					   (1 - MEASURE_SLACK);
}

/* Keep, of some candidates, those that the terms from "next" on could lift to the k-th score. */
static void
keep_alive(MaxScore *self, const TopK *topk, const uint32 *candidates, uint32 count,
		   OrderedTerm next)
{
	const double *sums = self->sums;
	uint32 *alive = self->alive;
	uint32 kept = 0;

	if (self->products)
	{
		const uint8 *left =
			self->norms_left + level_of(self, next.ordinal) * self->batch->items->count;
		double least = least_useful_sum(self, topk, 0);
		double gain = next.rest / WHOLE_NORM;

		for (uint32 i = 0; i < count; i++)
			if (sums[candidates[i]] + gain * left[candidates[i]] >= least &&
				sums[candidates[i]] > 0)
				alive[kept++] = candidates[i];
	}
	else
	{
		double least = fmax(DBL_MIN, least_useful_sum(self, topk, next.rest));

		for (uint32 i = 0; i < count; i++)
			if (sums[candidates[i]] >= least)
				alive[kept++] = candidates[i];
	}
	self->alive_count = kept;
	self->search.cost += count * COST_SEARCH_POSTING;
}

/* Check the candidates that remain, given the first term that was not added. */
static void
check_alive(MaxScore *self, TopK *topk, OrderedTerm next)
{
	const Value *values = self->batch->items->values;

	check_leaders(self, topk, self->alive, self->alive_count);
	keep_alive(self, topk, self->alive, self->alive_count, next);
	for (uint32 i = 0; i < self->alive_count; i++)
	{
		if (i + 2 * PREFETCH_CANDIDATES < self->alive_count)
		{
			__builtin_prefetch(&values[self->alive[i + 2 * PREFETCH_CANDIDATES]]);
			value_prefetch(&values[self->alive[i + PREFETCH_CANDIDATES]]);
		}
		if (can_reach(self, topk, self->alive[i], next.rest))
			check(self, topk, self->alive[i]);
	}
}

/* Zero the sums, for the next query. */
static void
forget_sums(MaxScore *self)
{
	const ItemList met = self->met;
	double *sums = self->sums;

	if (met.numbers != self->met_space && met.count > 0)
		memset(sums + met.numbers[0], 0, met.count * sizeof(double));
	else
		for (uint32 i = 0; i < met.count; i++)
			sums[met.numbers[i]] = 0;
}

static void
maxscore_run(KnnSearch *search, TopK *topk, Window window)
{
	MaxScore *self = (MaxScore *) search;
	Store *store = self->batch->store;
	const Value *query = &self->batch->items->values[topk->query];
	double check_cost = store_check_cost(store, query);
	bool admitting = true;
	size_t since_review = 0;
	uint32 next = 0;
	OrderedTerm last = {UNSHARED_ORDINAL, 0, 0};

	terms_of(store, query, &self->terms);
	self->met = (ItemList){self->met_space, 0};
	for (; next < self->terms.count; next++)
	{
		OrderedTerm term = self->terms.terms[next];
		size_t first = find_posting(self, term.ordinal, window.first);
		size_t end = find_posting(self, term.ordinal, window.end);

		/*
		 * A review reads every candidate, so it is due when as much else is about to have been
		 * read.
		 */
		CHECK_FOR_INTERRUPTS();
		since_review += end - first;
		if (admitting && since_review > Max(self->met.count, topk->wanted * 64))
		{
			check_leaders(self, topk, self->met.numbers, self->met.count);
			since_review = 0;
		}
		if (admitting && least_useful_sum(self, topk, term.rest) > 0)
		{
			admitting = false;
			keep_alive(self, topk, self->met.numbers, self->met.count, term);
			check_leaders(self, topk, self->alive, self->alive_count);
		}
		else if (!admitting && since_review > self->alive_count)
		{
			keep_alive(self, topk, self->alive, self->alive_count, term);
			since_review = 0;
		}
		if (!admitting && (double) (end - first) * COST_SEARCH_POSTING >
							  self->alive_count * check_cost * SHARE_RULED_OUT)
			break;
		note_met(self, first, end, window);
		add_list(self, first, end, term.weight);
	}

	if (next < self->terms.count)
		last = self->terms.terms[next];
	if (admitting)
		keep_alive(self, topk, self->met.numbers, self->met.count, last);
	check_alive(self, topk, last);
	forget_sums(self);
}

static KnnSearch *
maxscore_create(Batch *batch)
{
	const FeatureOrder *feature_order = set_store_feature_order(batch->store);
	size_t count = batch->items->count + (size_t) 1;
	MaxScore *self = palloc0(sizeof(MaxScore));

	Assert(feature_order != NULL);
	self->search.method = &maxscore_method;
	self->batch = batch;
	self->products = batch->store->measure->products;
	self->sums = host_alloc_zero(count * sizeof(double));
	self->met_space = host_alloc(count * sizeof(uint32));
	self->alive = host_alloc(count * sizeof(uint32));
	index_candidates(self, feature_order);
	if (self->products)
		find_norms_left(self, feature_order);
	return &self->search;
}

double
maxscore_listing_cost(const Batch *batch)
{
	return batch->items->probes.count * batch->store->mean_elements * COST_LIST_ELEMENT;
}

const SearchMethod maxscore_method = {
	.id = SEARCH_MAXSCORE,
	.name = "MaxScore",
	.item_bytes = sizeof(double) + 2 * sizeof(uint32) + LEVELS,
	.element_bytes = sizeof(ImpactPosting),
	.split_ratio = 8,
	.create = maxscore_create,
	.run = maxscore_run,
};
