/*
 * members.c
 *		Loading the rows that may be in a group: all if they fit, or else those with a partner.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "external/executor.h"
#include "features/resemblance.h"
#include "functions/groups/members.h"

/* Keeps the rows that are like a given set. */
typedef struct LikeSet
{
	RowFilter filter;
	Input *input;
	SetGroup set;
	double threshold;
	MemoryContext row_context;
} LikeSet;

/* Keeps the rows that a join has found in a pair. */
typedef struct Paired
{
	RowFilter filter;
	uint8 *bits; /* by position */
} Paired;

typedef struct PairedSink
{
	RowSink sink;
	Spool *spool;
	Paired paired;
} PairedSink;

static bool
is_like_set(RowFilter *filter, uint32 position)
{
	LikeSet *self = (LikeSet *) filter;
	Spool *spool = self->input->spool;
	SpoolRow row = spool_row(spool, position);
	MemoryContext caller;
	Datum value;
	Content content;
	bool is_like;

	if (!row_can_pair(&row))
		return false;
	value = column_datum(&spool->shape.values[0], spool_value(spool, &row, 0));
	caller = MemoryContextSwitchTo(self->row_context);
	content = value_set(self->input->sides[0].kind, value, &resemblance_measure);
	is_like = resemblance_with(&self->set, &content, self->threshold) >= self->threshold;
	MemoryContextSwitchTo(caller);
	MemoryContextReset(self->row_context);
	return is_like;
}

static bool
is_paired(RowFilter *filter, uint32 position)
{
	return (((Paired *) filter)->bits[position / 8] & 1 << position % 8) != 0;
}

/* Mark a row and its duplicates, unless that has been done. */
static void
mark_duplicates(PairedSink *self, uint32 position)
{
	if (is_paired(&self->paired.filter, position))
		return;
	do
	{
		CHECK_FOR_INTERRUPTS();
		self->paired.bits[position / 8] |= 1 << position % 8;
		position = spool_row(self->spool, position).next_copy;
	} while (position != 0);
}

static void
take_pair(RowSink *sink, uint32 first, uint32 second, double similarity)
{
	mark_duplicates((PairedSink *) sink, first);
	mark_duplicates((PairedSink *) sink, second);
}

/* Load rows into a context of their own.  Without a filter, return NULL if they do not fit. */
static Input *
load_rows(Input *input, RowFilter *filter)
{
	MemoryContext caller = MemoryContextSwitchTo(
		AllocSetContextCreate(CurrentMemoryContext, "bayeslsh rows", ALLOCSET_DEFAULT_SIZES));
	Input *rows = input_fork(input, NULL);
	bool fits = input_load_whole(rows, filter, filter == NULL);
	MemoryContext own = MemoryContextSwitchTo(caller);

	if (fits)
		return rows;
	MemoryContextDelete(own);
	return NULL;
}

/* Load the rows that are like a set. */
static Input *
load_like_set(Input *input, const Content *set, double threshold)
{
	LikeSet like = {
		{is_like_set},
		input,
		set_group_of_one(set),
		threshold,
		AllocSetContextCreate(CurrentMemoryContext, "bayeslsh row", ALLOCSET_DEFAULT_SIZES)};

	return load_rows(input, &like.filter);
}

/* Run a join that may spill, and load the rows of its pairs. */
static Input *
load_paired(Executor *executor)
{
	Spool *spool = executor->input->spool;
	PairedSink self = {
		{take_pair}, spool, {{is_paired}, host_alloc_zero(spool->shape.rows / 8 + 1)}};

	executor_plan(executor);
	executor_run(executor, &self.sink);
	return load_rows(executor->input, &self.paired.filter);
}

PairJoin *
members_read(Input *input, JoinOptions options, const Content *set)
{
	/* A pair that has to be found twice gets half of the miss probability each time. */
	JoinOptions twice = {.threshold = options.threshold, .recall = (1 + options.recall) / 2};
	Executor *executor = executor_read(input, twice);
	Input *rows = input->spool->shape.rows <= input_most_rows() ? load_rows(input, NULL) : NULL;

	if (rows)
		return join_of_whole(rows, options);
	if (set)
		return join_of_whole(load_like_set(input, set, options.threshold), options);
	return join_of_whole(load_paired(executor), twice);
}
