/*
 * ranking.c
 *		The rows that a search has scored, until it is their turn to be returned.
 *
 * They wait in a heap, which gives the first rows soonest.  Only more than fit in work_mem are
 * sorted.
 */
#include "postgres.h"

#include "catalog/index.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"

#include "base/host.h"
#include "exec/sort.h"
#include "index/node/ranking.h"

enum
{
	COLUMN_RANK,
	COLUMN_TID,
	COLUMN_CALL,
	COLUMN_COUNT
};

struct Ranking
{
	MemoryContext context;
	SortRank taken; /* of the last row that was */

	Scratch waiting; /* a heap of ScoredRows */
	size_t waiting_count;

	/* A heap of the least ranks so far, with the greatest on top. */
	uint64 wanted;
	Scratch least;
	size_t least_count;

	bool may_sort;
	bool is_sorted;
	RowSort sort; /* once it has begun, it has all the rows that wait */
};

static inline bool
goes_before(const ScoredRow *a, const ScoredRow *b)
{
	if (a->rank != b->rank)
		return a->rank < b->rank;
	return itemptr_encode(unconstify(ItemPointerData *, &a->tid)) <
		   itemptr_encode(unconstify(ItemPointerData *, &b->tid));
}

#define HEAP_PREFIX waiting
#define HEAP_ELEMENT ScoredRow
#define HEAP_ABOVE goes_before
#include "base/heap_template.h"

#define HEAP_PREFIX least
#define HEAP_ELEMENT SortRank
#define HEAP_ABOVE(a, b) (*(a) > *(b))
#include "base/heap_template.h"

static size_t
memory_allowed(void)
{
	return (size_t) work_mem * 1024;
}

uint64
ranking_most_wanted(void)
{
	return memory_allowed() / sizeof(SortRank);
}

Ranking *
ranking_create(uint64 wanted)
{
	Ranking *ranking = palloc(sizeof(Ranking));

	*ranking = (Ranking){.context = CurrentMemoryContext,
						 .taken = FIRST_RANK,
						 .waiting = scratch_create(),
						 .wanted = wanted,
						 .least = scratch_create()};
	return ranking;
}

void
ranking_end(Ranking *ranking)
{
	if (ranking->sort.state)
		tuplesort_end(ranking->sort.state);
}

SortRank
ranking_last_wanted(const Ranking *ranking)
{
	return ranking->wanted > 0 && ranking->least_count == ranking->wanted
			   ? *(const SortRank *) ranking->least.memory
			   : LAST_RANK;
}

static void
add_to_sort(Ranking *ranking, ScoredRow row)
{
	Datum *values = ranking->sort.in->tts_values;

	values[COLUMN_RANK] = Int64GetDatum(row.rank);
	values[COLUMN_TID] = Int64GetDatum(itemptr_encode(&row.tid));
	values[COLUMN_CALL] = Float8GetDatum(row.call);
	row_sort_put(&ranking->sort);
}

static void
begin_sort(Ranking *ranking)
{
	static const SortColumn columns[COLUMN_COUNT] = {{INT8OID}, {INT8OID}, {FLOAT8OID}};
	MemoryContext caller = MemoryContextSwitchTo(ranking->context);
	const ScoredRow *rows = ranking->waiting.memory;

	ranking->sort = row_sort_begin(columns, COLUMN_COUNT, COLUMN_CALL, memory_allowed());
	MemoryContextSwitchTo(caller);
	for (size_t i = 0; i < ranking->waiting_count; i++)
		add_to_sort(ranking, rows[i]);
	pfree(ranking->waiting.memory);
}

void
ranking_add(Ranking *ranking, ScoredRow row)
{
	size_t bytes = (ranking->waiting_count + 1) * sizeof(ScoredRow);

	Assert(!ranking->is_sorted);
	if (row.rank < ranking->taken || row.rank > ranking_last_wanted(ranking))
		return;
	if (ranking->least_count < ranking->wanted)
	{
		SortRank *least =
			scratch_of(&ranking->least, (ranking->least_count + 1) * sizeof(SortRank));

		least_push(least, ranking->least_count++, row.rank);
	}
	else if (ranking->wanted > 0)
		least_sift_down(ranking->least.memory, ranking->least_count, 0, row.rank);

	if (!ranking->sort.state && ranking->may_sort && bytes > memory_allowed())
		begin_sort(ranking);
	if (ranking->sort.state)
		add_to_sort(ranking, row);
	else
		waiting_push(scratch_of(&ranking->waiting, bytes), ranking->waiting_count++, row);
}

bool
ranking_is_ready(const Ranking *ranking, SortRank unseen)
{
	const ScoredRow *first = ranking->waiting.memory;

	Assert(!ranking->may_sort);
	if (ranking->wanted > 0 &&
		(ranking->least_count < ranking->wanted || ranking_last_wanted(ranking) > unseen))
		return false;
	return ranking_last_wanted(ranking) < unseen ||
		   (ranking->waiting_count > 0 && first->rank <= unseen &&
			first->rank <= ranking_last_wanted(ranking));
}

void
ranking_expect_rest(Ranking *ranking)
{
	ranking->may_sort = true;
}

static bool
take_sorted(Ranking *ranking, ScoredRow *row)
{
	const Datum *values = ranking->sort.out->tts_values;

	if (!ranking->is_sorted)
		tuplesort_performsort(ranking->sort.state);
	ranking->is_sorted = true;
	if (!row_sort_next(&ranking->sort))
		return false;
	row->rank = DatumGetInt64(values[COLUMN_RANK]);
	row->call = DatumGetFloat8(values[COLUMN_CALL]);
	itemptr_decode(&row->tid, DatumGetInt64(values[COLUMN_TID]));
	return true;
}

bool
ranking_take(Ranking *ranking, ScoredRow *row)
{
	if (ranking->sort.state ? !take_sorted(ranking, row) : ranking->waiting_count == 0)
		return false;
	if (!ranking->sort.state)
		*row = waiting_pop(ranking->waiting.memory, ranking->waiting_count--);
	Assert(row->rank >= ranking->taken);
	ranking->taken = row->rank;
	return row->rank <= ranking_last_wanted(ranking);
}
