/*
 * connected.c
 *		The linkage whose clusters are connected components.  It is union-find, and keeps no pairs.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "join/linkage.h"

typedef struct Components
{
	PairSink sink;
	const Items *items;
	uint32 *parents; /* by row: an earlier row of its component, or itself if there is none */
	bool *united;	 /* by item: its rows are known to be in one component */
} Components;

/* The first row of a row's component.  The way there is halved for the next time. */
static uint32
find_root(uint32 *parents, uint32 row)
{
	while (parents[row] != row)
	{
		parents[row] = parents[parents[row]];
		row = parents[row];
	}
	return row;
}

/*
 * The first row of the component of an item that is in a pair.  Under inner product, identical rows
 * need not be similar, so it takes a pair to connect them.
 */
static uint32
root_of_item(Components *self, uint32 item)
{
	const Items *items = self->items;
	uint32 first_row = item_first_row(items, item);

	if (!self->united[item])
		for (uint32 i = items->first_member[item]; i < items->first_member[item + 1]; i++)
			self->parents[items->members[i]] = first_row;
	self->united[item] = true;
	return find_root(self->parents, first_row);
}

static void
take_pair(PairSink *sink, Pair pair, double similarity)
{
	Components *self = (Components *) sink;
	uint32 a = root_of_item(self, pair.target);
	uint32 b = root_of_item(self, item_unmirrored(self->items, pair.probe));

	self->parents[Max(a, b)] = Min(a, b);
}

static void
connected_cluster(PairJoin *join, uint32 *leaders)
{
	Components self = {
		.sink = {take_pair},
		.items = join->items,
		.parents = leaders,
		.united = host_alloc_zero(join->items->targets.count * sizeof(bool)),
	};

	join_run(join, &self.sink);

	/* A parent comes before its children, so by their turn it points at the root. */
	for (uint32 row = 0; row < join->input->row_count; row++)
	{
		CHECK_FOR_INTERRUPTS();
		leaders[row] = leaders[leaders[row]];
	}
}

const Linkage connected_linkage = {"connected", connected_cluster};
