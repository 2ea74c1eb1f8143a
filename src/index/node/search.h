/*
 * search.h
 *		One search of a node: the index proposes rows, and the user's own expressions judge them.
 */
#ifndef BAYESLSH_INDEX_NODE_SEARCH_H
#define BAYESLSH_INDEX_NODE_SEARCH_H

#include "index/node/fallback.h"
#include "index/node/ranking.h"
#include "index/scan/nearest.h"

/* A Score, ready to have its fixed parts evaluated. */
typedef struct ScoreState
{
	Score *score;
	ExprState *query;
	ExprState *operands[MAX_SCORE_STEPS];
	ParamExecData *query_param; /* through which the user's expressions get the query */
} ScoreState;

typedef struct SearchState
{
	CustomScanState custom;
	SearchSpec spec;

	/* If the spec has a key. */
	Score key;
	ScoreState key_state;
	ExprState *call;
	ExprState *key_of_call;
	ParamExecData *call_param;
	ExprState *count;
	ExprState *offset;

	/* If it has a condition. */
	Condition condition;
	ScoreState condition_state;
	ExprState *limit;
	bool condition_is_on_key; /* the two compare the same values by the same measure */

	ExprState *filters;
	ExprState *other_quals;
	Fallback fallback;

	/* Once the node has run. */
	Relation index;
	IndexState *index_state;
	struct IndexFetchTableData *fetch;
	double recall;

	/* The current search, whose memory is this context. */
	MemoryContext context;
	bool is_started;
	bool reads_table;
	bool is_all_ranked;
	ScanFilter *filter;
	Nearest *nearest;
	Ranking *ranking;
	SortRank floor_rank; /* the last that was wanted, when floor was worked out from it */
	double floor;
	double least_similarity; /* that a row needs to pass the condition */

	/* For EXPLAIN ANALYZE. */
	int64 proposed;
	int64 fallbacks;
} SearchState;

/*
 * Put the next row in the scan slot, starting a search if need be.  Returns false after the last.
 */
extern bool search_next(SearchState *search);

/* End the current search, if there is one. */
extern void search_stop(SearchState *search);

/* Evaluate the fixed parts of the expressions, and ask the index.  False if that is of no use. */
extern bool search_ask_index(SearchState *search);

#endif
