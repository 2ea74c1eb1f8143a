/*
 * search.c
 *		Running a search, and the method that checks every candidate.
 */
#include "postgres.h"

#include "knn/search.h"

/*
 * The largest go first, since under inner product and containment they raise the k-th score
 * soonest.
 */
static void
exhaustive_run(KnnSearch *search, TopK *topk, Window window)
{
	for (uint32 candidate = window.end; candidate-- > window.first;)
		topk_check(topk, candidate);
}

static KnnSearch *
exhaustive_create(Batch *batch)
{
	KnnSearch *search = palloc0(sizeof(KnnSearch));

	search->method = &exhaustive_method;
	return search;
}

const SearchMethod exhaustive_method = {
	.id = SEARCH_EXHAUSTIVE,
	.name = "exhaustive search",
	.split_ratio = 8,
	.create = exhaustive_create,
	.run = exhaustive_run,
};

void
search_topk(KnnSearch *search, TopK *topk, uint32 query, TopKRequest request, double kth_score)
{
	topk_restart(topk, query, request, kth_score);
	search->method->run(search, topk, matching_window(topk->matching, query));
	topk_sort(topk);
}
