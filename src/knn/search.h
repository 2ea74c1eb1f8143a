/*
 * search.h
 *		The methods that find one query's best matches among the candidates in memory.
 *
 * Each checks the likeliest candidates first, so that the k-th score rises early and rules out the
 * others.
 */
#ifndef BAYESLSH_KNN_SEARCH_H
#define BAYESLSH_KNN_SEARCH_H

#include "knn/topk.h"

/* Names a method to another process, in which its address may differ. */
typedef enum SearchMethodId
{
	SEARCH_EXHAUSTIVE,
	SEARCH_COLUMN_SCAN,
	SEARCH_ADAPTIVE,
	SEARCH_MAXSCORE,
	SEARCH_SKETCH_SCAN
} SearchMethodId;

typedef struct KnnSearch KnnSearch;

typedef struct SearchMethod
{
	SearchMethodId id;
	const char *name;
	bool uses_hashes; /* of the batch's family; a method that does not is exact */

	/* The memory that it takes for each item, and for each element of a candidate. */
	size_t item_bytes;
	size_t element_bytes;

	/*
	 * Participants that share out the queries all read every candidate, but those that share out
	 * the candidates have lower k-th scores.  The latter pays from this many candidates per query.
	 */
	uint32 split_ratio;

	/* Prepare to search a batch's items. */
	KnnSearch *(*create)(Batch *batch);

	/* Check, once each, the candidates of the window that may reach the k-th score. */
	void (*run)(KnnSearch *search, TopK *topk, Window window);
} SearchMethod;

/* The state of each method begins with this. */
struct KnnSearch
{
	const SearchMethod *method;
	double cost; /* nanoseconds, by the constants of costs.h, that its runs have taken so far */
	double check_cost; /* the part of that which a column scan took to score candidates */
};

/* Checks every candidate. */
extern const SearchMethod exhaustive_method;

/*
 * These add up bit columns, read inverted lists, and do whichever proves cheaper.  They take sets.
 */
extern const SearchMethod column_scan_method;
extern const SearchMethod maxscore_method;
extern const SearchMethod adaptive_method;

/* What it costs to put a batch's candidates into inverted lists. */
extern double maxscore_listing_cost(const Batch *batch);

/* Compares sketches, and keeps the batch's recall.  sketch_scan_suits() must hold. */
extern const SearchMethod sketch_scan_method;
extern bool sketch_scan_suits(const Batch *batch);

/* Find and sort a query's best matches, of those that reach kth_score.  The query is an item. */
extern void search_topk(KnnSearch *search, TopK *topk, uint32 query, TopKRequest request,
						double kth_score);

/* The memory that a method takes for a number of items, and of elements in their candidates. */
static inline size_t
search_memory(const SearchMethod *method, size_t items, size_t elements)
{
	return items * method->item_bytes + elements * method->element_bytes;
}

#endif
