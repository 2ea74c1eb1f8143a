/*
 * node.h
 *		The custom scan that searches a bayeslsh index.  See ../README.md.
 */
#ifndef BAYESLSH_INDEX_NODE_NODE_H
#define BAYESLSH_INDEX_NODE_NODE_H

#include "nodes/extensible.h"

#define SEARCH_NODE_NAME "bayeslsh Index Scan"

extern const CustomScanMethods search_node_methods;

/* Let parallel workers find those methods. */
extern void search_node_register(void);

extern void search_node_explain(CustomScanState *node, List *ancestors,
								struct ExplainState *explain);

#endif
