/*
 * knn_batch.h
 *		A batch: some of a job's queries and candidates, in memory together.
 */
#ifndef BAYESLSH_KNN_KNN_BATCH_H
#define BAYESLSH_KNN_KNN_BATCH_H

#include "job/job.h"
#include "knn/search.h"

/* Beyond the value and the search: what each row takes, with its rank and its room in a TopK. */
#define MATCH_ROW_BYTES (ITEM_BYTES + 2 * sizeof(RankedRow) + 2 * sizeof(Match))

/* Its rows have two sides, even in a self-join.  Queries and candidates come in block_id order. */
typedef struct KnnBatch
{
	Job *job;
	Matching matching;
	Scratch ranks;
	size_t elements;		/* of the candidates */
	SpoolPosition position; /* of the last candidate's value, */
	ValueNumber value;		/* and its number in the store */
} KnnBatch;

/* An empty batch, in a new current context.  knn_batch_end() frees it. */
extern KnnBatch *knn_batch_begin(Job *job);
extern void knn_batch_end(KnnBatch *batch);

/* Add a query, with a number to know it by.  After all queries, add the rows of candidates. */
extern void knn_batch_add_query(KnnBatch *batch, SpoolPosition position, BlockingId block_id,
								uint32 number);
extern void knn_batch_add_candidate(KnnBatch *batch, SpoolPosition position, BlockingId block_id,
									RankedRow row);

/* The memory that the batch will take while it is searched. */
extern size_t knn_batch_memory(const KnnBatch *batch, const SearchMethod *method);

/* Make the items.  Empty values have none.  Returns false if either side is left without. */
extern bool knn_batch_finish(KnnBatch *batch);

/* The number that a query's item was added with. */
static inline uint32
knn_batch_query_number(const KnnBatch *batch, uint32 item)
{
	return batch->matching.ranks[item_first_row(batch->matching.batch->items, item)].rank;
}

#endif
