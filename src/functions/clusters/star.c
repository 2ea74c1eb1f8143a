/*
 * star.c
 *		The linkage in which every member of a cluster is similar to its first row, the centre.
 *
 * In the order of the query, a row joins the most similar of the earlier centres that it reaches
 * the threshold with, or else becomes a centre.  Its duplicates go with it.  A join finds pairs in
 * an order of its own, so they are sorted first, on disk if need be.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"

#include "exec/budget.h"
#include "exec/sort.h"
#include "functions/clusters/linkage.h"

/*
 * A link is an int8, with a row in its high half and one that it may join in its low half, and
 * their similarity.
 */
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
	RowSort links;
	double link_count;
} Stars;

static void
take_pair(RowSink *sink, SpoolPosition first, SpoolPosition second, double similarity)
{
	Stars *self = (Stars *) sink;
	Datum *link = self->links.in->tts_values;

	/* Under containment only a part joins its whole. */
	if (first < second && !self->symmetric)
		return;
	link[LINK_ROWS] = Int64GetDatum((int64) Max(first, second) << 32 | Min(first, second));
	link[LINK_SIMILARITY] = Float8GetDatum(similarity);
	row_sort_put(&self->links);
	self->link_count++;
}

/*
 * Give each row that has links its leader, and its duplicates too.  Under inner product, duplicates
 * need not be similar, so they follow a centre only if it has a link with itself.
 */
static void
follow_links(Stars *self, Input *input, SpillFile *leaders)
{
	const Datum *link = self->links.out->tts_values;
	bool more = row_sort_next(&self->links);

	progress_begin(&input->progress, "forming clusters", self->link_count);
	while (more)
	{
		uint32 row = (uint32) (DatumGetInt64(link[LINK_ROWS]) >> 32);
		uint32 leader = PG_UINT32_MAX;
		double best = -INFINITY;

		for (; more; more = row_sort_next(&self->links))
		{
			uint32 earlier;
			double similarity;

			if (DatumGetInt64(link[LINK_ROWS]) >> 32 != row)
				break;
			progress_step(&input->progress);
			earlier = (uint32) DatumGetInt64(link[LINK_ROWS]);
			similarity = DatumGetFloat8(link[LINK_SIMILARITY]);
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
	const SortColumn columns[] = {[LINK_ROWS] = {INT8OID}, [LINK_SIMILARITY] = {FLOAT8OID}};
	Stars self = {.sink = {take_pair}, .symmetric = executor->input->one_direction};

	self.links = row_sort_begin(columns, LINK_COLUMNS, 1, budget_of(BUDGET_RESULTS));
	executor_run(executor, &self.sink);
	tuplesort_performsort(self.links.state);
	follow_links(&self, executor->input, leaders);
	tuplesort_end(self.links.state);
}

const Linkage star_linkage = {"star", star_cluster};
