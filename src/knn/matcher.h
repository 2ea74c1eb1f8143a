/*
 * matcher.h
 *		Answering top-k requests on any input, within bayeslsh.work_mem.  See README.md.
 */
#ifndef BAYESLSH_KNN_MATCHER_H
#define BAYESLSH_KNN_MATCHER_H

#include "exec/result.h"
#include "knn/knn_batch.h"

typedef struct Matcher
{
	Input *input;
	RankedRows *ranked;
	ResultRows *result;
	size_t memory; /* for values and their search, beside the caller's spill files */
	size_t spare;  /* what the loaded values leave of it */

	/* Unless the input is small. */
	Job job;
	const SearchMethod *method;
	double value_bytes; /* that a value in memory is expected to take, with its search */

	/* While every candidate is in memory.  Until then, requests are answered in rounds. */
	KnnSearch *search;
	TopK topk;
	uint32 *queries; /* the loaded queries' numbers, ascending; NULL if each is its item's */
	uint32 *items;	 /* the item of each */
	uint32 query_count;
} Matcher;

/*
 * Run the SQL queries, and plan for requests of about "wanted" matches each.  The caller's spill
 * files take spill_units times SPILL_UNIT_BYTES.  Returns NULL if no row can have a match.
 */
extern Matcher *matcher_create(Input *input, JoinOptions options, uint32 wanted, int spill_units);

/* Load the rows that are not taken, if they now fit, and search from then on in memory. */
extern void matcher_load_rest(Matcher *matcher, SpillFile *taken);

/* With the candidates in memory: answer a request.  The matches last until the next call. */
extern const TopK *matcher_search(Matcher *matcher, TopKRequest request);

/* Add a row to the result. */
extern void matcher_return(Matcher *matcher, uint32 rank, Match match);

#endif
