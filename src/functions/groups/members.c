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
#include "verify/recall.h"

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
is_like_set(RowFilter *filter, SpoolPosition position)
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
is_paired(RowFilter *filter, SpoolPosition position)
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
		position = spool_row(self->spool, position).next_duplicate;
	} while (position != 0);
}

static void
take_pair(RowSink *sink, SpoolPosition first, SpoolPosition second, double similarity)
{
	mark_duplicates((PairedSink *) sink, first);
	mark_duplicates((PairedSink *) sink, second);
}

/* Load the rows that are like a set. */
static Batch *
load_like_set(Input *input, const Content *set, double threshold)
{
	LikeSet like = {
		{is_like_set},
		input,
		set_group_of_one(set),
		threshold,
		AllocSetContextCreate(CurrentMemoryContext, "bayeslsh row", ALLOCSET_DEFAULT_SIZES)};

	return batch_load_with_keys(input, &like.filter, NULL, false);
}

/* Run a join that may spill, and load the rows of its pairs. */
static Batch *
load_paired(Executor *executor)
{
	Spool *spool = executor->input->spool;
	PairedSink self = {
		{take_pair}, spool, {{is_paired}, host_alloc_zero(spool->shape.rows / 8 + 1)}};

	executor_plan(executor);
	executor_run(executor, &self.sink);
	return batch_load_with_keys(executor->input, &self.paired.filter, NULL, false);
}

PairJoin *
members_read(Input *input, JoinOptions options, const Content *set)
{
	/* A pair that has to be found twice gets half of the miss probability each time. */
	JoinOptions twice = {.threshold = options.threshold,
						 .recall = recall_for_each_pair(options.recall, 2)};
	Executor *executor = executor_read(input, twice);
	Batch *rows = input->spool->shape.rows <= batch_most_rows()
					  ? batch_load_with_keys(input, NULL, NULL, true)
					  : NULL;

	if (rows)
		return join_with_keys(rows, options);
	if (set)
		return join_with_keys(load_like_set(input, set, options.threshold), options);
	return join_with_keys(load_paired(executor), twice);
}
