/*
 * comparer.c
 *		Verifying pairs of records.
 *
 * The lists are buckets, and mostly short.  So there are no tiles: the first blocks of some records
 * are copied side by side, and each other record takes its first look at all of them.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "join/batch.h"
#include "join/heavy.h"
#include "join/pair_set.h"
#include "join/sample.h"
#include "join/verifiers.h"
#include "tasks/comparer.h"
#include "tasks/survivors.h"

/* So many records are side by side. */
#define ROW_RECORDS 256

/* So many pairs that pass the first look wait for their other blocks to be fetched. */
#define WAITING_PAIRS 32

typedef struct Waiting
{
	const Record *target;
	const Record *probe;
	const uint8 *table;
	int matches;
} Waiting;

struct Comparer
{
	Job *job;
	PairJoin *join;
	Weight weight;
	Share share;
	Verifiers *verifiers;
	int hash_bits;
	int first_blocks;
	int first_padding;
	int least_matches; /* with fewer at the first look, padding included, no pair passes */

	SketchBlock row[ROW_RECORDS * MAX_BLOCKS];
	int waiting_count;
	Waiting waiting[WAITING_PAIRS];
	PairSet *seen;
	size_t survivor_count;
	Pair survivors[BATCH_PAIRS];
};

Comparer *
comparer_create(Job *job, PairJoin *join, Weight weight, size_t memory)
{
	Comparer *self = palloc0(sizeof(Comparer));
	const JoinPlan *plan = weight == PAIRS_OF_HEAVY ? heavy_plan(join) : join->plan;

	self->job = job;
	self->join = join;
	self->weight = weight;
	self->share = join_share(join, 0, 1);
	self->verifiers = verifiers_create(join, plan);
	self->hash_bits = family_block_bits(plan->family);
	self->first_blocks = plan->first_blocks;
	self->first_padding = family_padding_in(plan->family, plan->first_blocks);
	if (!plan->family->scale_matters)
		self->least_matches =
			verifier_for_classes(self->verifiers, 0, 0)->first_cut + self->first_padding;
	self->seen = pair_set_create(memory, WHEN_FULL_FORGET);
	return self;
}

/* Write the survivors that have not been written lately. */
static void
write_survivors(Comparer *self)
{
	size_t count = pair_set_add(self->seen, self->survivors, self->survivor_count);

	for (size_t i = 0; i < count; i++)
		survivors_add(self->job, self->join, self->survivors[i]);
	self->survivor_count = 0;
	progress_advance(&self->join->input->progress, 0);
}

/* Does a pair pass its looks, from the first on? */
static bool
passes(const Comparer *self, const Waiting *pair)
{
	const Looks *looks = &self->verifiers->looks;
	int matches = pair->matches;
	Action action = pair->table[matches];
	uint16 mismatches[MAX_BLOCKS];

	if (action == ACTION_GO_ON)
		kernels->block_mismatches(&(BlockRun){pair->target->blocks + self->first_blocks, 0,
											  looks->count - 1, self->hash_bits},
								  pair->probe->blocks + self->first_blocks, mismatches);
	for (int look = 1; action == ACTION_GO_ON; look++)
	{
		matches += looks->hashes[look] - looks->hashes[look - 1] - mismatches[look - 1];
		action = pair->table[looks->offset[look] + matches];
	}
	return action == ACTION_KEEP;
}

/* Do their sizes allow the threshold? */
static bool
in_window(const PairJoin *join, const Record *target, const Record *probe)
{
	Span sizes = window_sizes(join->store->measure, join->options.threshold, probe->scale.size);

	return target->scale.size > sizes.low && target->scale.size <= sizes.high;
}

/* Decide the pairs that wait. */
static void
settle(Comparer *self)
{
	for (int i = 0; i < self->waiting_count; i++)
	{
		const Waiting *pair = &self->waiting[i];

		if (!passes(self, pair) || !in_window(self->join, pair->target, pair->probe))
			continue;
		self->survivors[self->survivor_count++] =
			(Pair){pair->probe->position, pair->target->position};
		if (self->survivor_count == BATCH_PAIRS)
			write_survivors(self);
	}
	self->waiting_count = 0;
}

void
comparer_flush(Comparer *self)
{
	settle(self);
	write_survivors(self);
}

/* Let a target and a probe wait, if they pass the first look. */
static inline void
judge(Comparer *self, const Record *target, const Record *probe, int matches)
{
	const bool by_class = self->verifiers->classes != NULL;
	const size_t later_bytes = (self->verifiers->looks.count - 1) * sizeof(SketchBlock);
	const Verifier *verifier = verifier_for_classes(self->verifiers, by_class ? probe->class : 0,
													by_class ? target->class : 0);

	if (matches < verifier->first_cut || !share_holds(self->share, probe->hash))
		return;
	if (later_bytes > 0)
	{
		prefetch_bytes(target->blocks + self->first_blocks, later_bytes);
		prefetch_bytes(probe->blocks + self->first_blocks, later_bytes);
	}
	self->waiting[self->waiting_count++] =
		(Waiting){target, probe, verifier_table(verifier, matches), matches};
	if (self->waiting_count == WAITING_PAIRS)
		settle(self);
}

/* Judge two records in each direction in which they can pair. */
static void
consider(Comparer *self, const Record *a, const Record *b, int matches)
{
	const Items *items = self->join->items;
	bool a_is_first =
		items->self_join ? value_precedes(a->scale, a->hash, b->scale, b->hash) : a->side == 0;

	if (a->block != b->block || a->position == b->position ||
		(!items->self_join && a->side == b->side) ||
		(self->weight == PAIRS_OF_LIGHT && (a->is_heavy || b->is_heavy)))
		return;
	judge(self, a_is_first ? a : b, a_is_first ? b : a, matches);
	if (items->self_join && !items->one_direction)
		judge(self, a_is_first ? b : a, a_is_first ? a : b, matches);
}

/* Lay the first records of a list side by side, and return the list of those. */
static RecordList
lay_row(Comparer *self, RecordList list)
{
	list.count = Min(list.count, ROW_RECORDS);
	for (uint32 i = 0; i < list.count; i++)
		for (int block = 0; block < self->first_blocks; block++)
			self->row[i * self->first_blocks + block] = list.records[i]->blocks[block];
	return list;
}

/* Take the first look of one record at so many of the row. */
static inline void
look_along(Comparer *self, const Record *record, const Record *const *row, uint32 count)
{
	const int least = self->least_matches;
	uint16 matches[ROW_RECORDS];

	CHECK_FOR_INTERRUPTS();
	kernels->match_one(
		&(BlockRun){self->row, self->first_blocks, self->first_blocks, self->hash_bits},
		record->blocks, count, matches);
	for (uint32 i = 0; i < count; i++)
		if (matches[i] >= least)
			consider(self, row[i], record, matches[i] - self->first_padding);
	self->join->stages.work[STAGE_CANDIDATES].rows_out += count;
}

/* Move the first side's records to the front, and return how many they are. */
static uint32
first_side_first(RecordList list)
{
	uint32 count = 0;

	for (uint32 i = 0; i < list.count; i++)
	{
		const Record *record = list.records[i];

		if (record->side != 0)
			continue;
		list.records[i] = list.records[count];
		list.records[count++] = record;
	}
	return count;
}

static inline RecordList
list_after(RecordList list, uint32 count)
{
	return (RecordList){list.records + count, list.count - count};
}

void
comparer_between(Comparer *self, RecordList first, RecordList second)
{
	while (first.count > 0 && second.count > 0)
	{
		RecordList row = lay_row(self, first);

		for (uint32 i = 0; i < second.count; i++)
			look_along(self, second.records[i], row.records, row.count);
		first = list_after(first, row.count);
	}
}

void
comparer_within(Comparer *self, RecordList list)
{
	if (!self->join->items->self_join)
	{
		uint32 count = first_side_first(list);

		comparer_between(self, (RecordList){list.records, count}, list_after(list, count));
		return;
	}
	while (list.count > 1)
	{
		RecordList row = lay_row(self, list);

		for (uint32 i = 1; i < list.count; i++)
			look_along(self, list.records[i], row.records, Min(i, row.count));
		list = list_after(list, row.count);
	}
}
