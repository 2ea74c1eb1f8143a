/*
 * foreign.c
 *		Keeping the planner from relying on another server's order by a distance.
 *
 * postgres_fdw sends ORDER BY in a cursor, which the other server may answer from its index, and so
 * only nearly in order.  That server cannot tell what the order is for, but this one can.
 *
 * The hooks are in time without preloading: simplifying a distance loads this library.
 */
#include "postgres.h"

#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/planner.h"

#include "index/planner/foreign.h"
#include "index/planner/ordering.h"

static set_rel_pathlist_hook_type next_scan_hook;
static set_join_pathlist_hook_type next_join_hook;
static create_upper_paths_hook_type next_upper_hook;

/* Is this a foreign path whose order the query must not rely on? */
static bool
has_doubtful_order(const PlannerInfo *root, const Path *path)
{
	return IsA(path, ForeignPath) && pathkeys_have_distance(path->pathkeys) &&
		   !query_tolerates_disorder(root);
}

/* Leave the sorting of a scan or a join to this server. */
static void
forget_orders(const PlannerInfo *root, const RelOptInfo *rel)
{
	ListCell *cell;

	if (!rel->fdwroutine)
		return;
	foreach(cell, rel->pathlist)
	{
		Path *path = lfirst(cell);

		if (has_doubtful_order(root, path))
			path->pathkeys = NIL;
	}
}

static void
after_scan_paths(PlannerInfo *root, RelOptInfo *rel, Index number, RangeTblEntry *entry)
{
	if (next_scan_hook)
		next_scan_hook(root, rel, number, entry);
	forget_orders(root, rel);
}

static void
after_join_paths(PlannerInfo *root, RelOptInfo *rel, RelOptInfo *outer, RelOptInfo *inner,
				 JoinType type, JoinPathExtraData *extra)
{
	if (next_join_hook)
		next_join_hook(root, rel, outer, inner, type, extra);
	forget_orders(root, rel);
}

/* A LIMIT that is sent along needs its ORDER BY, so there the rows are sorted again. */
static void
after_upper_paths(PlannerInfo *root, UpperRelationKind stage, RelOptInfo *input, RelOptInfo *rel,
				  void *extra)
{
	ListCell *cell;

	if (next_upper_hook)
		next_upper_hook(root, stage, input, rel, extra);
	if (stage != UPPERREL_FINAL)
		return;
	foreach(cell, rel->pathlist)
	{
		Path *path = lfirst(cell);

		if (has_doubtful_order(root, path))
			lfirst(cell) = create_sort_path(root, rel, path, path->pathkeys, -1);
	}
}

void
foreign_install_hooks(void)
{
	next_scan_hook = set_rel_pathlist_hook;
	set_rel_pathlist_hook = after_scan_paths;
	next_join_hook = set_join_pathlist_hook;
	set_join_pathlist_hook = after_join_paths;
	next_upper_hook = create_upper_paths_hook;
	create_upper_paths_hook = after_upper_paths;
}
