/*
 * explain.c
 *		What EXPLAIN shows of a search node.
 */
#include "postgres.h"

#include "commands/explain.h"
#if PG_VERSION_NUM >= 180000
#include "commands/explain_format.h"
#include "commands/explain_state.h"
#endif
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"

#include "index/node/node.h"
#include "index/node/search.h"

static char *
show(Expr *expression, CustomScanState *node, List *ancestors, ExplainState *explain)
{
	List *context = set_deparse_context_plan(explain->deparse_cxt, node->ss.ps.plan, ancestors);

	return deparse_expression((Node *) expression, context, explain->verbose, false);
}

/* NULLS FIRST and NULLS LAST are shown only where they are not the default, as for a sort. */
static const char *
direction(const SearchState *search)
{
	if (search->key.rises)
		return search->spec.nulls_first ? " DESC" : " DESC NULLS LAST";
	return search->spec.nulls_first ? " NULLS FIRST" : "";
}

void
search_node_explain(CustomScanState *node, List *ancestors, ExplainState *explain)
{
	const SearchState *search = (SearchState *) node;
	const SearchSpec *spec = &search->spec;
	const char *index = get_rel_name(spec->index);
	bool may_miss = spec->is_top_k || (spec->condition && !search->condition.is_comparison);

	ExplainPropertyText("Index Name",
						explain->format == EXPLAIN_FORMAT_TEXT ? quote_identifier(index) : index,
						explain);
	if (spec->condition)
		ExplainPropertyText("Index Cond", show(spec->condition, node, ancestors, explain), explain);
	if (spec->key)
		ExplainPropertyText(
			"Order By",
			psprintf("%s%s", show(spec->key, node, ancestors, explain), direction(search)),
			explain);
	ExplainPropertyText("Recall", may_miss ? "bayeslsh.recall" : "near-certain", explain);
	if (!explain->analyze)
		return;
	ExplainPropertyInteger("Rows Proposed", NULL, search->proposed, explain);
	if (search->fallbacks > 0 || explain->format != EXPLAIN_FORMAT_TEXT)
		ExplainPropertyInteger("Table Fallbacks", NULL, search->fallbacks, explain);
}
