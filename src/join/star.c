/*
 * star.c
 *		The linkage in which every member of a cluster is similar to its first row, the centre.
 *
 * In the order of the query, a row joins the most similar of the earlier centres that it reaches
 * the threshold with, or else becomes a centre.  Its copies go with it.  A join finds pairs in an
 * order of its own, so they are sorted first, on disk if need be.
 */
#include "postgres.h"

#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/tuplesort.h"

#include "compat.h"
#include "join/linkage.h"
#include "settings.h"

typedef struct Stars
{
	PairSink sink;
	PairJoin *join;
	uint32 *leaders;
	uint32 *item_of_row;  /* set for the first row of each item */
	bool *reaches_itself; /* by item; under inner product, copies need not be similar */

	/* Each is a bigint: the first row of an item, above that of an earlier one that it may join. */
	Tuplesortstate *links;
	double link_count;
} Stars;

static void
take_pair(PairSink *sink, Pair pair, double similarity)
{
	Stars *self = (Stars *) sink;
	const Items *items = self->join->items;
	uint64 target = item_first_row(items, pair.target);
	uint64 probe = item_first_row(items, pair.probe);

	if (target == probe)
		self->reaches_itself[pair.target] = true;

	/* Under containment the target is the part, and only a part joins its whole. */
	else if (target > probe || items->one_direction)
	{
		uint64 link = Max(target, probe) << 32 | Min(target, probe);

		tuplesort_putdatum(self->links, Int64GetDatum((int64) link), false);
		self->link_count++;
	}
}

/* The similarity of a row to a centre.  Few links need it, so it is not kept with them. */
static double
similarity_to(const Stars *self, uint32 row, uint32 centre)
{
	Store *store = self->join->store;
	const Value *values = self->join->items->values;

	return store->methods->similarity(store, &values[self->item_of_row[row]],
									  &values[self->item_of_row[centre]]);
}

/* Give the first row of each item its leader. */
static void
follow_links(Stars *self)
{
	Progress *progress = &self->join->input->progress;
	uint32 *leaders = self->leaders;
	Datum link;

	tuplesort_performsort(self->links);
	progress_begin(progress, "forming clusters", self->link_count);
	while (compat_tuplesort_getdatum(self->links, &link))
	{
		uint32 row = (uint32) (DatumGetInt64(link) >> 32);
		uint32 earlier = (uint32) DatumGetInt64(link);

		CHECK_FOR_INTERRUPTS();
		progress_step(progress);
		if (leaders[earlier] == earlier &&
			(leaders[row] == row ||
			 similarity_to(self, row, earlier) > similarity_to(self, row, leaders[row])))
			leaders[row] = earlier;
	}
}

/* Give the other rows of each item theirs. */
static void
place_copies(Stars *self)
{
	const Items *items = self->join->items;

	for (uint32 item = 0; item < items->targets.count; item++)
	{
		uint32 first_row = item_first_row(items, item);
		uint32 leader = self->leaders[first_row];

		CHECK_FOR_INTERRUPTS();
		if (leader != first_row || self->reaches_itself[item])
			for (uint32 i = items->first_member[item]; i < items->first_member[item + 1]; i++)
				self->leaders[items->members[i]] = leader;
	}
}

static void
star_cluster(PairJoin *join, uint32 *leaders)
{
	const Items *items = join->items;
	Stars self = {
		.sink = {take_pair},
		.join = join,
		.leaders = leaders,
		.item_of_row = host_alloc(join->input->row_count * sizeof(uint32)),
		.reaches_itself = host_alloc_zero(items->targets.count * sizeof(bool)),
		.links = tuplesort_begin_datum(INT8OID, Int8LessOperator, InvalidOid, false,
									   settings.work_mem, NULL, TUPLESORT_NONE),
	};

	for (uint32 item = 0; item < items->targets.count; item++)
		self.item_of_row[item_first_row(items, item)] = item;
	join_run(join, &self.sink);
	follow_links(&self);
	tuplesort_end(self.links);
	place_copies(&self);
}

const Linkage star_linkage = {"star", star_cluster};
