/*
 * connected.c
 *		The linkage whose clusters are connected components.  It is union-find, and keeps no pairs.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "functions/clusters/linkage.h"

typedef struct Components
{
	RowSink sink;
	Spool *spool;
	SpillFile *parents; /* by row: an earlier row of its component, or itself if there is none */
} Components;

/* The first row of a row's component.  The way there is halved for the next time. */
static uint32
find_root(SpillFile *parents, uint32 row)
{
	for (uint32 parent; (parent = leader_of(parents, row)) != row;)
	{
		uint32 grandparent = leader_of(parents, parent);

		if (grandparent != parent)
			set_leader(parents, row, grandparent);
		row = grandparent;
	}
	return row;
}

/* Under inner product, identical rows need not be similar, so it takes a pair to connect them. */
static void
take_pair(RowSink *sink, SpoolPosition first, SpoolPosition second, double similarity)
{
	Components *self = (Components *) sink;
	uint32 a = find_root(self->parents, first);
	uint32 b = find_root(self->parents, second);

	lead_duplicates(self->spool, self->parents, first, first);
	lead_duplicates(self->spool, self->parents, second, second);
	if (a != b)
		set_leader(self->parents, Max(a, b), Min(a, b));
}

static void
connected_cluster(Executor *executor, SpillFile *leaders)
{
	Components self = {{take_pair}, executor->input->spool, leaders};

	executor_run(executor, &self.sink);

	/* A parent comes before its children, so by their turn it points at the root. */
	for (uint32 row = 0; row < self.spool->shape.rows; row++)
	{
		uint32 parent = leader_of(leaders, row);

		CHECK_FOR_INTERRUPTS();
		if (parent != row)
			set_leader(leaders, row, leader_of(leaders, parent));
	}
}

const Linkage connected_linkage = {"connected", connected_cluster};
