/*
 * ranked_rows.c
 *		Ranking the rows of a join, and listing them by value.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"

#include "compat.h"
#include "exec/sort.h"
#include "knn/ranked_rows.h"
#include "input/keys.h"

/* Two numbers are packed into one int8 to be sorted.  The less significant takes LOW_BITS. */
#define LOW_BITS 30
#define BOTH(high, low) Int64GetDatum((int64) (high) << LOW_BITS | (low))
#define HIGH_OF(both) ((uint32) (DatumGetInt64(both) >> LOW_BITS))
#define LOW_OF(both) ((uint32) DatumGetInt64(both) & MAX_ROWS)

typedef struct RankedKey
{
	uint64 key; /* as a SpoolRow has it */
	uint32 key_rank;
	uint32 key_rows; /* only at the key's own rank: how many rows have it */
} RankedKey;

/* Goes through the rows of a side that can pair, and ranks them.  Each comes with a tag. */
typedef struct Ranker
{
	RankedRows *ranked;
	Input *input;
	int side;
	size_t memory;

	/* With ranks, the rows are those in memory, and a tag is a row's number. */
	RankedRow *ranks;
	const RowList *loaded;

	/* Otherwise they are the spool's, and a tag is the position of a row's first duplicate. */
	Tuplesortstate *by_value;

	uint32 next_tag;
	uint32 next_duplicate;
	uint32 key_rank; /* of the last row ranked */
} Ranker;

static RankedRows *
ranked_rows_create(Input *input)
{
	RankedRows *ranked = palloc0(sizeof(RankedRows));
	SpillDir *spill_dir = input->spool->spill_dir;

	ranked->spool = input->spool;
	ranked->self_join = input->side_count == 1;
	ranked->second_rank = NO_RANK;
	ranked->values = spill_create(spill_dir, "ranked.values", SPILL_UNIT_BYTES / 2);
	ranked->rows = spill_create(spill_dir, "ranked.rows", SPILL_UNIT_BYTES / 2);
	ranked->keys = spill_create(spill_dir, "ranked.keys", budget_of(BUDGET_RESULTS));
	return ranked;
}

void
ranked_rows_release(RankedRows *ranked)
{
	spill_flush(ranked->values, SPILL_UNIT_BYTES / 2);
	spill_flush(ranked->rows, SPILL_UNIT_BYTES / 2);
}

static RankedKey
key_at(RankedRows *ranked, uint32 rank)
{
	return *(const RankedKey *) spill_element(ranked->keys, rank, sizeof(RankedKey));
}

Datum
ranked_key(RankedRows *ranked, uint32 rank, int buffer)
{
	SpoolRow row = {.key = key_at(ranked, rank).key, .side = rank >= ranked->second_rank};

	return spool_key(ranked->spool, &row, buffer);
}

static void
rewind_rows(Ranker *self)
{
	self->next_tag = self->ranks ? self->loaded->sides[self->side].first
								 : self->input->spool->shape.sides[self->side].first;
	self->next_duplicate = 0;
}

/* Get the next row, whose tag is then one less than next_tag.  Returns false at the end. */
static bool
next_row(Ranker *self, SpoolRow *row)
{
	Spool *spool = self->input->spool;

	CHECK_FOR_INTERRUPTS();
	while (self->ranks && self->next_tag < self->loaded->sides[self->side].end)
	{
		const LoadedRow *loaded = &self->loaded->at[self->next_tag++];

		*row = spool_row(spool, loaded->position);
		if (loaded->value != NO_VALUE)
			return true;
	}
	if (self->next_duplicate != 0)
	{
		*row = spool_row(spool, self->next_duplicate);
		self->next_duplicate = row->next_duplicate;
		return true;
	}
	while (!self->ranks && self->next_tag < spool->shape.sides[self->side].end)
	{
		CHECK_FOR_INTERRUPTS();
		*row = spool_row(spool, self->next_tag++);
		if (row->duplicates > 0 && row->side == self->side)
		{
			self->next_duplicate = row->next_duplicate;
			return true;
		}
	}
	return false;
}

/* Give a row the next rank. */
static void
add_rank(Ranker *self, uint32 tag, uint64 key, bool is_repeat)
{
	RankedRows *ranked = self->ranked;
	uint32 rank = spill_length(ranked->keys) / sizeof(RankedKey);

	Assert(!is_repeat || ranked->self_join);
	if (!is_repeat)
		self->key_rank = rank;
	ranked->has_repeats |= is_repeat;
	*(RankedKey *) spill_change_element(ranked->keys, rank, sizeof(RankedKey)) =
		(RankedKey){key, self->key_rank, 0};
	((RankedKey *) spill_change_element(ranked->keys, self->key_rank, sizeof(RankedKey)))
		->key_rows++;
	if (self->ranks)
		self->ranks[tag] = (RankedRow){rank, self->key_rank};
	else
		tuplesort_putdatum(self->by_value, BOTH(tag, rank), false);
	progress_step(&self->input->progress);
}

static bool
keys_ascend(Ranker *self)
{
	KeyAscent ascent = {&self->input->sides[self->side].key};
	SpoolRow row;

	for (rewind_rows(self); next_row(self, &row);)
		if (!keys_still_ascend(&ascent, self->input->spool, &row))
			return false;
	return true;
}

/* Rank the rows by sorting tuples of the key, the hash above the tag, and the key as spooled. */
static void
sort_rows(Ranker *self)
{
	Column *column = &self->input->sides[self->side].key;
	const SortColumn columns[] = {{column->type, column->collation}, {INT8OID}, {INT8OID}};
	RowSort sort = row_sort_begin(columns, lengthof(columns), 2, self->memory);
	TupleTableSlot *previous =
		MakeSingleTupleTableSlot(sort.out->tts_tupleDescriptor, &TTSOpsMinimalTuple);
	SpoolRow row;

	for (rewind_rows(self); next_row(self, &row); row_sort_put(&sort))
	{
		sort.in->tts_values[0] = spool_key(self->input->spool, &row, 0);
		sort.in->tts_values[1] = BOTH(row.hash, self->next_tag - 1);
		sort.in->tts_values[2] = UInt64GetDatum(row.key);
	}
	tuplesort_performsort(sort.state);

	while (row_sort_next(&sort))
	{
		const Datum *values = sort.out->tts_values;
		bool is_repeat =
			!TTS_EMPTY(previous) && column_compare(column, previous->tts_values[0], values[0]) == 0;

		if (self->ranked->self_join && !is_repeat)
			slot_getallattrs(ExecCopySlot(previous, sort.out));
		add_rank(self, LOW_OF(values[1]), DatumGetUInt64(values[2]), is_repeat);
	}
	tuplesort_end(sort.state);
}

static void
rank_side(Ranker *self)
{
	SpoolRow row;

	if (self->side == 1)
		self->ranked->second_rank = spill_length(self->ranked->keys) / sizeof(RankedKey);
	progress_begin(&self->input->progress, "ranking keys",
				   self->input->spool->shape.pairable[self->side]);
	if (!keys_ascend(self))
		sort_rows(self);
	else
		for (rewind_rows(self); next_row(self, &row);)
			add_rank(self, self->next_tag - 1, row.key, false);
}

static uint32
count_values(const RankedRows *ranked)
{
	return spill_length(ranked->values) / sizeof(RankedValue);
}

/* Add a row to the last value, or to a new one if that is at another position. */
static void
add_row(RankedRows *ranked, uint32 position, RankedRow row)
{
	uint32 values = count_values(ranked);
	uint32 rows = spill_length(ranked->rows) / sizeof(RankedRow);
	bool is_new = values == 0 || ranked_value(ranked, values - 1).position != position;
	RankedValue *value =
		spill_change_element(ranked->values, is_new ? values : values - 1, sizeof(RankedValue));

	CHECK_FOR_INTERRUPTS();
	if (is_new)
		*value = (RankedValue){position, spool_row(ranked->spool, position).block_id, {rows, rows}};
	value->rows.end++;
	*(RankedRow *) spill_change_element(ranked->rows, rows, sizeof(RankedRow)) = row;
}

RankedRows *
ranked_rows_of_spool(Input *input)
{
	RankedRows *ranked = ranked_rows_create(input);
	Ranker ranker = {.ranked = ranked, .input = input, .memory = budget_of(BUDGET_SORT) / 2};

	for (; ranker.side < input->side_count; ranker.side++)
	{
		Datum both;

		ranker.by_value = sort_begin_int8(ranker.memory);
		rank_side(&ranker);
		tuplesort_performsort(ranker.by_value);
		ranked->candidates.first = count_values(ranked);
		while (compat_tuplesort_getdatum(ranker.by_value, &both))
		{
			uint32 rank = LOW_OF(both);

			add_row(ranked, HIGH_OF(both),
					(RankedRow){rank, ranked->has_repeats ? key_at(ranked, rank).key_rank : rank});
		}
		tuplesort_end(ranker.by_value);
		ranked->candidates.end = count_values(ranked);
		if (ranker.side == 0)
			ranked->queries = ranked->candidates;
	}
	return ranked;
}

static int
compare_ranks(const void *a, const void *b, void *argument)
{
	const RankedRow *ranks = argument;
	uint32 first = ranks[*(const uint32 *) a].rank;
	uint32 second = ranks[*(const uint32 *) b].rank;

	return (first > second) - (first < second);
}

RankedRows *
ranked_rows_of_batch(Batch *batch, RankedRow *ranks, size_t memory)
{
	Input *input = batch->input;
	Items *items = batch->items;
	RankedRows *ranked = ranked_rows_create(input);
	Ranker ranker = {
		.ranked = ranked, .input = input, .memory = memory, .ranks = ranks, .loaded = &batch->rows};

	for (; ranker.side < input->side_count; ranker.side++)
		rank_side(&ranker);
	for (uint32 item = 0; item < items->count; item++)
	{
		uint32 *rows = items->row_numbers + items->row_starts[item];

		CHECK_FOR_INTERRUPTS();
		if (item_rows(items, item) > 1)
			qsort_interruptible(rows, item_rows(items, item), sizeof(uint32), compare_ranks, ranks);
		for (uint32 i = 0; item < items->targets.count && i < item_rows(items, item); i++)
			add_row(ranked, batch->rows.at[rows[0]].position, ranks[rows[i]]);
	}
	ranked->queries.end = items->targets.count;
	return ranked;
}

/*
 * In a self-join, a row must not match its own key.  Asking for as many more matches as the key has
 * rows would lower the k-th score, so if the query has only one key, its rows are left out instead.
 */
TopKRequest
ranked_request(RankedRows *ranked, uint32 query, uint32 matches)
{
	RowRange rows = ranked_value(ranked, query).rows;
	uint32 first_key = NO_RANK;
	uint32 key = NO_RANK;
	uint32 most = ranked->self_join;

	for (uint32 row = rows.first; ranked->has_repeats && row < rows.end; row++)
	{
		CHECK_FOR_INTERRUPTS();
		key = ranked_row(ranked, row).key_rank;
		first_key = Min(first_key, key);
		most = Max(most, key_at(ranked, key).key_rows);
	}
	if (most > 1 && first_key == key)
		return (TopKRequest){query, matches, key, matches + most};
	return (TopKRequest){query, matches + most, NO_RANK, matches + most};
}
