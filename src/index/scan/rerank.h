/*
 * rerank.h
 *		The exact similarity of a row, from the table.
 *
 * The executor would re-rank by itself only given a bound that is certain, which a sketch is not.
 */
#ifndef BAYESLSH_INDEX_SCAN_RERANK_H
#define BAYESLSH_INDEX_SCAN_RERANK_H

#include "access/genam.h"

#include "index/scan/bound.h"

typedef struct Reranker Reranker;

extern Reranker *reranker_create(IndexScanDesc scan);
extern void reranker_destroy(Reranker *reranker);

/* Unpin the last row's page. */
extern void reranker_release(Reranker *reranker);

/* Set the query.  Its working memory is the current context, until the next such call. */
extern void reranker_start(Reranker *reranker, const QueryBounds *order);

/*
 * Score a row that is not known to score 0.  Returns false if the scan's snapshot cannot see it.
 *
 * A value that the measure refuses scores infinity.  Its row is then returned at once, and the
 * executor raises the error, but only if the row passes the query's conditions.
 */
extern bool rerank(Reranker *reranker, ItemPointerData tid, RowKind kind, double *similarity);

#endif
