/*
 * round.c
 *		The leader's part in a round: writing down what to search, and merging what was found.
 */
#include "postgres.h"

#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "executor/tuptable.h"
#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/tuplesort.h"
#include "utils/typcache.h"

#include "knn/round.h"
#include "knn/round_tasks.h"

/* Matches are sorted by the first three. */
enum
{
	COLUMN_WISH,
	COLUMN_SIMILARITY,
	COLUMN_RANK,
	COLUMN_KEY_RANK,
	COLUMN_COUNT
};

struct Round
{
	Matcher *matcher;
	MemoryContext context;
	SpillFile *seekers;
	uint32 depth; /* the greatest of any wish */

	Tuplesortstate *sort;
	TupleTableSlot *slot; /* the next match, or empty */
	uint32 next_wish;
	Wish wish; /* the one before */
};

Round *
round_begin(Matcher *matcher)
{
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "bayeslsh round", ALLOCSET_DEFAULT_SIZES);
	Round *round = MemoryContextAllocZero(context, sizeof(Round));

	round->matcher = matcher;
	round->context = context;
	round->seekers = spill_create(matcher->input->spool->spill_dir, SEEKERS_FILE, 0);
	return round;
}

void
round_ask(Round *round, Wish wish)
{
	RosterValue value = roster_value(round->matcher->roster, wish.seeker);
	RoundSeeker seeker = {{value.position, value.block_id}, wish, round->matcher->by_sketches};

	CHECK_FOR_INTERRUPTS();
	spill_append(round->seekers, &seeker, sizeof(seeker));
	round->depth = Max(round->depth, wish.depth);
}

/* Write the free rows of each candidate, as far as some wish may come to them. */
static SpillFile *
write_candidates(Round *round, SpillFile *taken)
{
	Roster *roster = round->matcher->roster;
	SpillFile *file = spill_create(roster->spool->spill_dir, CANDIDATES_FILE, 0);

	for (uint32 number = roster->candidates.first; number < roster->candidates.end; number++)
	{
		RosterValue value = roster_value(roster, number);
		uint32 written = 0;

		for (uint32 i = value.rows.first; i < value.rows.end && written < round->depth; i++)
		{
			RoundCandidate candidate = {{value.position, value.block_id}, roster_row(roster, i)};

			CHECK_FOR_INTERRUPTS();
			if (ranks_hold(taken, candidate.row.rank))
				continue;
			spill_append(file, &candidate, sizeof(candidate));
			written++;
		}
	}
	spill_flush(file, 0);
	return file;
}

static void
fetch_match(Round *round)
{
	CHECK_FOR_INTERRUPTS();
	if (tuplesort_gettupleslot(round->sort, true, false, round->slot, NULL))
		slot_getallattrs(round->slot);
}

/* Sort all that the participants found. */
static void
sort_matches(Round *round)
{
	Job *job = &round->matcher->job;
	SpillSet found = spill_set_open(job, OUTPUT_MATCHES);
	Oid descending = lookup_type_cache(FLOAT8OID, TYPECACHE_GT_OPR)->gt_opr;
	TupleDesc columns = CreateTemplateTupleDesc(COLUMN_COUNT);
	TupleTableSlot *slot;

	for (int i = 0; i < COLUMN_COUNT; i++)
		TupleDescInitEntry(columns, (AttrNumber) (i + 1), NULL,
						   i == COLUMN_SIMILARITY ? FLOAT8OID : INT4OID, -1, 0);
	round->sort = tuplesort_begin_heap(columns, 3, (AttrNumber[]){1, 2, 3},
									   (Oid[]){Int4LessOperator, descending, Int4LessOperator},
									   (Oid[3]){InvalidOid}, (bool[3]){false},
									   budget_kilobytes(BUDGET_SORT), NULL, TUPLESORT_NONE);
	slot = MakeSingleTupleTableSlot(columns, &TTSOpsVirtual);
	memset(slot->tts_isnull, false, COLUMN_COUNT * sizeof(bool));
	progress_begin(&job->input->progress, "sorting matches",
				   (double) found.length / sizeof(RoundMatch));
	for (uint64 offset = 0; offset < found.length; offset += sizeof(RoundMatch))
	{
		RoundMatch next;

		spill_set_read(found, offset, &next, sizeof(next));
		ExecClearTuple(slot);
		slot->tts_values[COLUMN_WISH] = UInt32GetDatum(next.wish);
		slot->tts_values[COLUMN_SIMILARITY] = Float8GetDatum(next.match.similarity);
		slot->tts_values[COLUMN_RANK] = UInt32GetDatum(next.match.row.rank);
		slot->tts_values[COLUMN_KEY_RANK] = UInt32GetDatum(next.match.row.key_rank);
		tuplesort_puttupleslot(round->sort, ExecStoreVirtualTuple(slot));
		progress_step(&job->input->progress);
	}
	spill_set_close(found);
	job_discard_output(job, OUTPUT_MATCHES);
	tuplesort_performsort(round->sort);
	round->slot = MakeSingleTupleTableSlot(columns, &TTSOpsMinimalTuple);
	fetch_match(round);
}

void
round_run(Round *round, SpillFile *taken)
{
	MemoryContext caller = MemoryContextSwitchTo(round->context);
	Matcher *matcher = round->matcher;
	SpillFile *candidates = write_candidates(round, taken);
	uint64 wishes = spill_length(round->seekers) / sizeof(RoundSeeker);

	ereport(DEBUG1, errmsg_internal("a round of matching has " UINT64_FORMAT " seekers", wishes));
	spill_flush(round->seekers, 0);
	roster_release(matcher->roster);
	phase_run(&matcher->job, &round_phase);
	spill_delete(candidates);
	sort_matches(round);
	progress_begin(&matcher->input->progress, "merging matches", (double) wishes);
	MemoryContextSwitchTo(caller);
}

bool
round_next_wish(Round *round, Wish *wish)
{
	uint64 offset = round->next_wish++ * sizeof(RoundSeeker);
	RoundSeeker seeker;

	if (offset >= spill_length(round->seekers))
		return false;
	CHECK_FOR_INTERRUPTS();
	progress_step(&round->matcher->input->progress);
	spill_read(round->seekers, offset, &seeker, sizeof(seeker));
	*wish = round->wish = seeker.wish;
	return true;
}

uint32
round_write_matches(Round *round, SpillFile *file, uint64 offset)
{
	const Datum *values = round->slot->tts_values;
	uint32 count = 0;

	for (; !TTS_EMPTY(round->slot) && DatumGetUInt32(values[COLUMN_WISH]) < round->next_wish;
		 fetch_match(round))
	{
		Match match = {
			DatumGetFloat8(values[COLUMN_SIMILARITY]),
			{DatumGetUInt32(values[COLUMN_RANK]), DatumGetUInt32(values[COLUMN_KEY_RANK])}};

		if (count < round->wish.wanted)
			spill_write(file, offset + count++ * sizeof(Match), &match, sizeof(match));
	}
	return count;
}

void
round_end(Round *round)
{
	tuplesort_end(round->sort);
	spill_delete(round->seekers);
	MemoryContextDelete(round->context);
}
