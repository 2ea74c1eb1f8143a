/*
 * star.c
 *		The linkage in which every member of a cluster is similar to its first row, the centre.
 *
 * In the order of the query, a row joins the most similar of the earlier centres that it reaches
 * the threshold with, or else becomes a centre.  Its duplicates go with it.  A join finds pairs in
 *an order of its own, so they are sorted first, on disk if need be.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "executor/tuptable.h"
#include "miscadmin.h"
#include "utils/tuplesort.h"

#include "exec/budget.h"
#include "functions/clusters/linkage.h"

/* A link is a row above one that it may join, as a bigint, and their similarity. */
typedef enum LinkColumn
{
	LINK_ROWS,
	LINK_SIMILARITY,
	LINK_COLUMNS
} LinkColumn;

typedef struct Stars
{
	RowSink sink;
	bool symmetric;
	Tuplesortstate *links;
	TupleTableSlot *slot;
	double link_count;
} Stars;

static void
take_pair(RowSink *sink, uint32 first, uint32 second, double similarity)
{
	Stars *self = (Stars *) sink;
	TupleTableSlot *slot = ExecClearTuple(self->slot);

	/* Under containment only a part joins its whole. */
	if (first < second && !self->symmetric)
		return;
	slot->tts_values[LINK_ROWS] =
		Int64GetDatum((int64) Max(first, second) << 32 | Min(first, second));
	slot->tts_values[LINK_SIMILARITY] = Float8GetDatum(similarity);
	slot->tts_isnull[LINK_ROWS] = slot->tts_isnull[LINK_SIMILARITY] = false;
	tuplesort_puttupleslot(self->links, ExecStoreVirtualTuple(slot));
	self->link_count++;
}

/*
 * Give each row that has links its leader, and its duplicates too.  Under inner product, duplicates
 * need not be similar, so they follow a centre only if it has a link with itself.
 */
static void
follow_links(Stars *self, Input *input, SpillFile *leaders)
{
	TupleTableSlot *link =
		MakeSingleTupleTableSlot(self->slot->tts_tupleDescriptor, &TTSOpsMinimalTuple);
	bool more = tuplesort_gettupleslot(self->links, true, false, link, NULL);

	progress_begin(&input->progress, "forming clusters", self->link_count);
	while (more)
	{
		uint32 row =
			(uint32) (DatumGetInt64(slot_getattr(link, LINK_ROWS + 1, &(bool){false})) >> 32);
		uint32 leader = PG_UINT32_MAX;
		double best = -INFINITY;

		for (; more; more = tuplesort_gettupleslot(self->links, true, false, link, NULL))
		{
			uint32 earlier;
			double similarity;

			CHECK_FOR_INTERRUPTS();
			slot_getallattrs(link);
			if (DatumGetInt64(link->tts_values[LINK_ROWS]) >> 32 != row)
				break;
			progress_step(&input->progress);
			earlier = (uint32) DatumGetInt64(link->tts_values[LINK_ROWS]);
			similarity = DatumGetFloat8(link->tts_values[LINK_SIMILARITY]);
			if (leader_of(leaders, earlier) == earlier &&
				(leader == PG_UINT32_MAX || (similarity > best && earlier != row)))
			{
				leader = earlier;
				best = similarity;
			}
		}
		if (leader == PG_UINT32_MAX)
			continue;
		set_leader(leaders, row, leader);
		lead_duplicates(input->spool, leaders, row, leader);
	}
}

static void
star_cluster(Executor *executor, SpillFile *leaders)
{
	TupleDesc columns = CreateTemplateTupleDesc(LINK_COLUMNS);
	Stars self = {.sink = {take_pair}, .symmetric = executor->join->items->one_direction};

	TupleDescInitEntry(columns, LINK_ROWS + 1, "rows", INT8OID, -1, 0);
	TupleDescInitEntry(columns, LINK_SIMILARITY + 1, "similarity", FLOAT8OID, -1, 0);
	self.slot = MakeSingleTupleTableSlot(columns, &TTSOpsVirtual);
	self.links = tuplesort_begin_heap(columns, 1, &(AttrNumber){LINK_ROWS + 1},
									  &(Oid){Int8LessOperator}, &(Oid){InvalidOid}, &(bool){false},
									  budget_kilobytes(BUDGET_RESULTS), NULL, TUPLESORT_NONE);
	executor_run(executor, &self.sink);
	tuplesort_performsort(self.links);
	follow_links(&self, executor->input, leaders);
	tuplesort_end(self.links);
}

const Linkage star_linkage = {"star", star_cluster};
