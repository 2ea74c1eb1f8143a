/*
 * casts.h
 *		Undoing the casts that hide a column from its index.
 *
 * To compare a real[] column with a float8[] parameter, the parser casts the column.  Our functions
 * read an array's type from the array itself, so they can do without that.
 */
#ifndef BAYESLSH_INDEX_PLANNER_CASTS_H
#define BAYESLSH_INDEX_PLANNER_CASTS_H

#include "nodes/pathnodes.h"

/* A call to a measure without such casts, or NULL if it has none.  The root may be NULL. */
extern Node *call_without_casts(PlannerInfo *root, const FuncExpr *call);

#endif
