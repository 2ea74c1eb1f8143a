/*
 * spec.h
 *		What the planner asks of a search node.
 */
#ifndef BAYESLSH_INDEX_NODE_SPEC_H
#define BAYESLSH_INDEX_NODE_SPEC_H

#include "nodes/plannodes.h"

/* The node passes values that it has computed to the user's expressions in parameters. */
typedef enum SearchParam
{
	PARAM_OF_ORDER_QUERY,
	PARAM_OF_CONDITION_QUERY,
	PARAM_OF_CALL, /* what the sort key's measure gave for the current row */
	SEARCH_PARAMS
} SearchParam;

/* It has a key, a condition, or both. */
typedef struct SearchSpec
{
	Expr *key;		 /* a Score to sort by, the most similar rows first; or NULL */
	Expr *condition; /* one of the node's quals, and a Condition; or NULL */

	/* Unless the first is NULL, no row that sorts after the first count + offset is wanted. */
	Expr *count;
	Expr *offset;

	Oid index;
	bool nulls_first;
	bool is_top_k; /* the query is just "ORDER BY distance LIMIT k", which may miss rows */
	int params[SEARCH_PARAMS];

	/* The node's first quals, which call no measure, are its filters. */
	int filter_count;
	bool has_volatile_filter;
	bool child_filters; /* the fallback's child, if there is one, applies them */

	/* Estimates, in the units of meter.h. */
	double rows_per_page;
	double first_filter_cost;
	double filters_cost;
	double free_work; /* that is not worth a thought */
} SearchSpec;

/* Put a spec in the fields of a plan that PostgreSQL copies, and read it back. */
extern void spec_store(const SearchSpec *spec, CustomScan *plan);
extern SearchSpec spec_load(const CustomScan *plan);

/* The position of the first qual that calls a measure, or the length of the list. */
extern int count_filters(List *quals);

#endif
