/*
 * load.h
 *		Bringing some seekers and candidates of a job into memory together.
 */
#ifndef BAYESLSH_KNN_LOAD_H
#define BAYESLSH_KNN_LOAD_H

#include "job/job.h"
#include "knn/search.h"

/* Beyond the value and the search: what each row takes, with its rank and its room in a Best. */
#define MATCH_ROW_BYTES (ITEM_BYTES + 2 * sizeof(RankedRow) + 2 * sizeof(Match))

/*
 * Its input has two sides, even in a self-join.  Seekers and candidates come in the order of
 * blocks.
 */
typedef struct Load
{
	Job *job;
	Matching matching;
	bool by_sketches;
	Scratch ranks;
	size_t elements; /* of the candidates */
	uint32 position; /* of the last candidate's value, */
	uint32 value;	 /* and its number in the store */
} Load;

/* An empty load, in a new current context.  job_end_join() frees it. */
extern Load *load_begin(Job *job, bool by_sketches);

/* Add a seeker, with a number to know it by, or after all those a row of a candidate. */
extern void load_seeker(Load *load, uint32 position, uint32 block_id, uint32 number);
extern void load_candidate(Load *load, uint32 position, uint32 block_id, RankedRow row);

/* What it will take while it is searched. */
extern size_t load_memory(const Load *load);

/* Make the items.  Empty values have none.  Returns false if either side is left without. */
extern bool load_finish(Load *load);

/* The number that a seeker's item was added with. */
static inline uint32
load_seeker_number(const Load *load, uint32 item)
{
	return load->matching.ranks[item_first_row(load->matching.join->items, item)].rank;
}

#endif
