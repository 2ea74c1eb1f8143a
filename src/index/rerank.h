/*
 * rerank.h
 *		The exact similarity of a row, from the table.
 *
 * The executor would re-rank by itself only given a bound that is certain, which a sketch is not.
 */
#ifndef BAYESLSH_RERANK_H
#define BAYESLSH_RERANK_H

#include "access/genam.h"

#include "index/probe.h"

typedef struct Reranker Reranker;

extern Reranker *reranker_create(IndexScanDesc scan);
extern void reranker_destroy(Reranker *reranker);

/* Set the query.  Its working memory is the current context, until the next such call. */
extern void reranker_start(Reranker *reranker, Probe probe);

/* Returns false if the scan's snapshot cannot see the row. */
extern bool rerank(Reranker *reranker, ItemPointerData tid, double *similarity);

#endif
