/*
 * adaptive.c
 *		A column scan that changes over to MaxScore if that proves cheaper.
 *
 * A sample flatters the column scan, since its few features hardly share columns.  Both methods are
 * exact, so which of them answers a request changes nothing but the time.  Only one is in memory.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "knn/search.h"

/* MaxScore is tried once scoring is most of the cost, and is this multiple of making its lists. */
#define LISTINGS_BEFORE_TRIAL 2

typedef struct AdaptiveSearch
{
	KnnSearch search;
	Batch *batch;
	MemoryContext context;
	KnnSearch *current;
	double work; /* the features times the candidates of the requests that it has answered */

	double column_rate; /* cost over work; 0 until the trial begins */
	bool is_settled;
} AdaptiveSearch;

static void
change_to(AdaptiveSearch *self, const SearchMethod *method)
{
	MemoryContext caller = MemoryContextSwitchTo(self->context);

	MemoryContextReset(self->context);
	self->current = method->create(self->batch);
	self->work = 0;
	MemoryContextSwitchTo(caller);
}

static void
reconsider(AdaptiveSearch *self)
{
	const KnnSearch *current = self->current;
	const double listing = maxscore_listing_cost(self->batch);

	if (self->column_rate == 0)
	{
		if (current->check_cost <= Max(current->cost / 2, listing * LISTINGS_BEFORE_TRIAL))
			return;
		self->column_rate = current->cost / self->work;
		change_to(self, &maxscore_method);
	}
	else if (current->cost > listing)
	{
		self->is_settled = true;
		if (current->cost > self->column_rate * self->work)
			change_to(self, &column_scan_method);
	}
}

static void
adaptive_run(KnnSearch *search, TopK *topk, Window window)
{
	AdaptiveSearch *self = (AdaptiveSearch *) search;

	if (!self->is_settled)
		reconsider(self);
	self->current->method->run(self->current, topk, window);
	self->work +=
		(double) self->batch->items->values[topk->query].count * (window.end - window.first);
}

static KnnSearch *
adaptive_create(Batch *batch)
{
	AdaptiveSearch *self = palloc(sizeof(AdaptiveSearch));

	*self = (AdaptiveSearch){
		{&adaptive_method},
		batch,
		AllocSetContextCreate(CurrentMemoryContext, "bayeslsh search", ALLOCSET_SMALL_SIZES)};
	change_to(self, &column_scan_method);
	return &self->search;
}

/* Its memory is MaxScore's for an item, and the column scan's for an element. */
const SearchMethod adaptive_method = {
	.id = SEARCH_ADAPTIVE,
	.name = "column scan",
	.item_bytes = 32,
	.element_bytes = 10,
	.split_ratio = 8,
	.create = adaptive_create,
	.run = adaptive_run,
};
