/*
 * ranked_rows.c
 *		Ranking the rows of a join, and listing them by value.
 */
#include "postgres.h"

#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "executor/tuptable.h"
#include "miscadmin.h"
#include "utils/tuplesort.h"
#include "utils/typcache.h"

#include "compat.h"
#include "knn/ranked_rows.h"

/* Two numbers are sorted as one, of which the second takes so many bits. */
#define LOW_BITS 30
#define BOTH(high, low) Int64GetDatum((int64) (high) << LOW_BITS | (low))
#define HIGH_OF(both) ((uint32) (DatumGetInt64(both) >> LOW_BITS))
#define LOW_OF(both) ((uint32) DatumGetInt64(both) & MAX_ROWS)

typedef struct RosterKey
{
	uint64 key; /* as a SpoolRow has it */
	uint32 key_rank;
	uint32 key_rows; /* only at the key's own rank: how many rows have it */
} RosterKey;

/* Goes through the rows of a side that can pair, and ranks them.  Each comes with a tag. */
typedef struct Ranker
{
	Roster *roster;
	Input *input;
	int side;
	size_t memory;

	RankedRow *ranks;		  /* if set, the rows are those in memory, and tagged by number */
	Tuplesortstate *by_value; /* else the spool's, tagged by the position of their first copy */

	uint32 next_tag;
	uint32 next_copy;
	uint32 key_rank; /* of the last row ranked */
} Ranker;

static Roster *
roster_create(Input *input)
{
	Roster *roster = palloc0(sizeof(Roster));
	SpillDir *spill_dir = input->spool->spill_dir;

	roster->spool = input->spool;
	roster->self_join = input->side_count == 1;
	roster->second_rank = NO_RANK;
	roster->values = spill_create(spill_dir, "roster.values", SPILL_UNIT_BYTES / 2);
	roster->rows = spill_create(spill_dir, "roster.rows", SPILL_UNIT_BYTES / 2);
	roster->keys = spill_create(spill_dir, "roster.keys", budget_of(BUDGET_RESULTS));
	return roster;
}

void
roster_release(Roster *roster)
{
	spill_flush(roster->values, SPILL_UNIT_BYTES / 2);
	spill_flush(roster->rows, SPILL_UNIT_BYTES / 2);
}

static RosterKey
key_at(Roster *roster, uint32 rank)
{
	return *(const RosterKey *) spill_element(roster->keys, rank, sizeof(RosterKey));
}

Datum
roster_key(Roster *roster, uint32 rank, int buffer)
{
	SpoolRow row = {.key = key_at(roster, rank).key, .side = rank >= roster->second_rank};

	return spool_key(roster->spool, &row, buffer);
}

static void
rewind_rows(Ranker *self)
{
	self->next_tag = self->ranks ? self->input->sides[self->side].first_row
								 : self->input->spool->shape.sides[self->side].first;
	self->next_copy = 0;
}

/* Get the next row, whose tag is then one less than next_tag.  Returns false at the end. */
static bool
next_row(Ranker *self, SpoolRow *row)
{
	Input *input = self->input;
	Spool *spool = input->spool;

	CHECK_FOR_INTERRUPTS();
	while (self->ranks && self->next_tag < input->sides[self->side].end_row)
	{
		const InputRow *loaded = &input->rows[self->next_tag++];

		*row = spool_row(spool, loaded->position);
		if (loaded->value != NO_VALUE)
			return true;
	}
	if (self->next_copy != 0)
	{
		*row = spool_row(spool, self->next_copy);
		self->next_copy = row->next_copy;
		return true;
	}
	while (!self->ranks && self->next_tag < spool->shape.sides[self->side].end)
	{
		CHECK_FOR_INTERRUPTS();
		*row = spool_row(spool, self->next_tag++);
		if (row->duplicates > 0 && row->side == self->side)
		{
			self->next_copy = row->next_copy;
			return true;
		}
	}
	return false;
}

/* Give a row the next rank. */
static void
add_rank(Ranker *self, uint32 tag, uint64 key, bool is_repeat)
{
	Roster *roster = self->roster;
	uint32 rank = spill_length(roster->keys) / sizeof(RosterKey);

	if (!is_repeat)
		self->key_rank = rank;
	roster->has_repeats |= is_repeat;
	*(RosterKey *) spill_change_element(roster->keys, rank, sizeof(RosterKey)) =
		(RosterKey){key, self->key_rank, 0};
	((RosterKey *) spill_change_element(roster->keys, self->key_rank, sizeof(RosterKey)))
		->key_rows++;
	if (self->ranks)
		self->ranks[tag] = (RankedRow){rank, self->key_rank};
	else
		tuplesort_putdatum(self->by_value, BOTH(tag, rank), false);
	progress_step(&self->input->progress);
}

/* Do the keys rise from row to row, as those of a table often do? */
static bool
keys_ascend(Ranker *self)
{
	Column *column = &self->input->sides[self->side].key;
	Datum previous = 0;
	SpoolRow row;

	rewind_rows(self);
	for (uint32 count = 0; next_row(self, &row); count++)
	{
		Datum key = spool_key(self->input->spool, &row, (int) (count % 2));

		if (count > 0 && column_compare(column, previous, key) >= 0)
			return false;
		previous = key;
	}
	return true;
}

/* Rank the rows by sorting tuples of the key, the hash above the tag, and the key as spooled. */
static void
sort_rows(Ranker *self)
{
	Column *column = &self->input->sides[self->side].key;
	Oid less_than = lookup_type_cache(column->type, TYPECACHE_LT_OPR)->lt_opr;
	TupleDesc columns = CreateTemplateTupleDesc(3);
	TupleTableSlot *previous;
	TupleTableSlot *slot;
	Tuplesortstate *sort;
	SpoolRow row;

	TupleDescInitEntry(columns, 1, NULL, column->type, column->typmod, 0);
	TupleDescInitEntry(columns, 2, NULL, INT8OID, -1, 0);
	TupleDescInitEntry(columns, 3, NULL, INT8OID, -1, 0);
	sort =
		tuplesort_begin_heap(columns, 2, (AttrNumber[]){1, 2}, (Oid[]){less_than, Int8LessOperator},
							 (Oid[]){column->collation, InvalidOid}, (bool[]){false, false},
							 (int) (self->memory / 1024), NULL, TUPLESORT_NONE);
	slot = MakeSingleTupleTableSlot(columns, &TTSOpsVirtual);
	memset(slot->tts_isnull, false, 3 * sizeof(bool));
	for (rewind_rows(self); next_row(self, &row); ExecClearTuple(slot))
	{
		slot->tts_values[0] = spool_key(self->input->spool, &row, 0);
		slot->tts_values[1] = BOTH(row.hash, self->next_tag - 1);
		slot->tts_values[2] = UInt64GetDatum(row.key);
		tuplesort_puttupleslot(sort, ExecStoreVirtualTuple(slot));
	}
	tuplesort_performsort(sort);

	slot = MakeSingleTupleTableSlot(columns, &TTSOpsMinimalTuple);
	previous = MakeSingleTupleTableSlot(columns, &TTSOpsMinimalTuple);
	while (tuplesort_gettupleslot(sort, true, false, slot, NULL))
	{
		bool is_repeat;

		CHECK_FOR_INTERRUPTS();
		slot_getallattrs(slot);
		is_repeat = !TTS_EMPTY(previous) &&
					column_compare(column, previous->tts_values[0], slot->tts_values[0]) == 0;
		if (self->roster->self_join && !is_repeat)
			slot_getallattrs(ExecCopySlot(previous, slot));
		add_rank(self, LOW_OF(slot->tts_values[1]), DatumGetUInt64(slot->tts_values[2]), is_repeat);
	}
	tuplesort_end(sort);
}

static void
rank_side(Ranker *self)
{
	SpoolRow row;

	if (self->side == 1)
		self->roster->second_rank = spill_length(self->roster->keys) / sizeof(RosterKey);
	progress_begin(&self->input->progress, "ranking keys",
				   self->input->spool->shape.pairable[self->side]);
	if (!keys_ascend(self))
		sort_rows(self);
	else
		for (rewind_rows(self); next_row(self, &row);)
			add_rank(self, self->next_tag - 1, row.key, false);
}

static uint32
count_values(const Roster *roster)
{
	return spill_length(roster->values) / sizeof(RosterValue);
}

/* Add a row to the last value, or to a new one if that is at another position. */
static void
add_row(Roster *roster, uint32 position, RankedRow row)
{
	uint32 values = count_values(roster);
	uint32 rows = spill_length(roster->rows) / sizeof(RankedRow);
	bool is_new = values == 0 || roster_value(roster, values - 1).position != position;
	RosterValue *value =
		spill_change_element(roster->values, is_new ? values : values - 1, sizeof(RosterValue));

	CHECK_FOR_INTERRUPTS();
	if (is_new)
		*value = (RosterValue){position, spool_row(roster->spool, position).block_id, {rows, rows}};
	value->rows.end++;
	*(RankedRow *) spill_change_element(roster->rows, rows, sizeof(RankedRow)) = row;
}

Roster *
roster_of_spool(Input *input)
{
	Roster *roster = roster_create(input);
	Ranker ranker = {.roster = roster, .input = input, .memory = budget_of(BUDGET_SORT) / 2};

	for (; ranker.side < input->side_count; ranker.side++)
	{
		Datum both;

		ranker.by_value = tuplesort_begin_datum(INT8OID, Int8LessOperator, InvalidOid, false,
												(int) (ranker.memory / 1024), NULL, TUPLESORT_NONE);
		rank_side(&ranker);
		tuplesort_performsort(ranker.by_value);
		roster->candidates.first = count_values(roster);
		while (compat_tuplesort_getdatum(ranker.by_value, &both))
		{
			uint32 rank = LOW_OF(both);

			add_row(roster, HIGH_OF(both),
					(RankedRow){rank, roster->has_repeats ? key_at(roster, rank).key_rank : rank});
		}
		tuplesort_end(ranker.by_value);
		roster->candidates.end = count_values(roster);
		if (ranker.side == 0)
			roster->seekers = roster->candidates;
	}
	return roster;
}

static int
compare_ranks(const void *a, const void *b, void *argument)
{
	const RankedRow *ranks = argument;
	uint32 first = ranks[*(const uint32 *) a].rank;
	uint32 second = ranks[*(const uint32 *) b].rank;

	return (first > second) - (first < second);
}

Roster *
roster_of_items(Input *input, Items *items, RankedRow *ranks, size_t memory)
{
	Roster *roster = roster_create(input);
	Ranker ranker = {.roster = roster, .input = input, .memory = memory, .ranks = ranks};

	for (; ranker.side < input->side_count; ranker.side++)
		rank_side(&ranker);
	for (uint32 item = 0; item < items->count; item++)
	{
		uint32 *members = items->members + items->first_member[item];

		CHECK_FOR_INTERRUPTS();
		if (item_rows(items, item) > 1)
			qsort_interruptible(members, item_rows(items, item), sizeof(uint32), compare_ranks,
								ranks);
		for (uint32 i = 0; item < items->targets.count && i < item_rows(items, item); i++)
			add_row(roster, input->rows[members[0]].position, ranks[members[i]]);
	}
	roster->seekers.end = items->targets.count;
	return roster;
}

/*
 * Room for all the rows of a repeated key holds the bar down, so they are left out instead if the
 * seeker has no other key.
 */
Wish
roster_wish(Roster *roster, uint32 seeker, uint32 matches)
{
	RowRange rows = roster_value(roster, seeker).rows;
	uint32 first_key = NO_RANK;
	uint32 key = NO_RANK;
	uint32 most = roster->self_join;

	for (uint32 row = rows.first; roster->has_repeats && row < rows.end; row++)
	{
		CHECK_FOR_INTERRUPTS();
		key = roster_row(roster, row).key_rank;
		first_key = Min(first_key, key);
		most = Max(most, key_at(roster, key).key_rows);
	}
	if (most > 1 && first_key == key)
		return (Wish){seeker, matches, key, matches + most};
	return (Wish){seeker, matches + most, NO_RANK, matches + most};
}
