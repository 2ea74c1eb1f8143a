/*
 * round.c
 *		The leader's part in a round: writing down what to search, and merging what was found.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "exec/sort.h"
#include "knn/round.h"
#include "knn/round_tasks.h"

/* The columns before COLUMN_KEY_RANK are the sort's keys. */
enum
{
	COLUMN_REQUEST,
	COLUMN_SIMILARITY,
	COLUMN_RANK,
	COLUMN_KEY_RANK,
	COLUMN_COUNT
};

struct Round
{
	Matcher *matcher;
	MemoryContext context;
	SpillFile *queries;
	uint32 depth; /* the greatest of any request */

	RowSort sort; /* its output slot has the next match, or is empty */
	uint32 next_request;
	TopKRequest request; /* the request that was last returned */
};

Round *
round_begin(Matcher *matcher)
{
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "bayeslsh round", ALLOCSET_DEFAULT_SIZES);
	Round *round = MemoryContextAllocZero(context, sizeof(Round));

	round->matcher = matcher;
	round->context = context;
	round->queries = spill_create(matcher->input->spool->spill_dir, QUERIES_FILE, 0);
	return round;
}

void
round_add_request(Round *round, TopKRequest request)
{
	RankedValue value = ranked_value(round->matcher->ranked, request.query);
	RoundQuery query = {{value.position, value.block_id}, request, round->matcher->method->id};

	Assert(round->sort.state == NULL);
	CHECK_FOR_INTERRUPTS();
	spill_append(round->queries, &query, sizeof(query));
	round->depth = Max(round->depth, request.depth);
}

/* Write the free rows of each candidate, as deep as any request can reach. */
static SpillFile *
write_candidates(Round *round, SpillFile *taken)
{
	RankedRows *ranked = round->matcher->ranked;
	SpillFile *file = spill_create(ranked->spool->spill_dir, CANDIDATES_FILE, 0);

	for (uint32 number = ranked->candidates.first; number < ranked->candidates.end; number++)
	{
		RankedValue value = ranked_value(ranked, number);
		uint32 written = 0;

		for (uint32 i = value.rows.first; i < value.rows.end && written < round->depth; i++)
		{
			RoundCandidate candidate = {{value.position, value.block_id}, ranked_row(ranked, i)};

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

/* Sort all that the participants found. */
static void
sort_matches(Round *round)
{
	Job *job = &round->matcher->job;
	SpillSet found = spill_set_open(job, OUTPUT_MATCHES);
	const SortColumn columns[COLUMN_COUNT] = {
		[COLUMN_REQUEST] = {INT4OID},
		[COLUMN_SIMILARITY] = {FLOAT8OID, .descending = true},
		[COLUMN_RANK] = {INT4OID},
		[COLUMN_KEY_RANK] = {INT4OID},
	};

	round->sort = row_sort_begin(columns, COLUMN_COUNT, COLUMN_KEY_RANK, budget_of(BUDGET_SORT));
	progress_begin(&job->input->progress, "sorting matches",
				   (double) found.length / sizeof(RoundMatch));
	for (uint64 offset = 0; offset < found.length; offset += sizeof(RoundMatch))
	{
		Datum *values = round->sort.in->tts_values;
		RoundMatch next;

		spill_set_read(found, offset, &next, sizeof(next));
		values[COLUMN_REQUEST] = UInt32GetDatum(next.request);
		values[COLUMN_SIMILARITY] = Float8GetDatum(next.match.similarity);
		values[COLUMN_RANK] = UInt32GetDatum(next.match.row.rank);
		values[COLUMN_KEY_RANK] = UInt32GetDatum(next.match.row.key_rank);
		row_sort_put(&round->sort);
		progress_step(&job->input->progress);
	}
	spill_set_close(found);
	job_discard_output(job, OUTPUT_MATCHES);
	tuplesort_performsort(round->sort.state);
	row_sort_next(&round->sort);
}

void
round_run(Round *round, SpillFile *taken)
{
	MemoryContext caller = MemoryContextSwitchTo(round->context);
	Matcher *matcher = round->matcher;
	SpillFile *candidates = write_candidates(round, taken);
	uint64 requests = spill_length(round->queries) / sizeof(RoundQuery);

	ereport(DEBUG1, errmsg_internal("a round of matching has " UINT64_FORMAT " queries", requests));
	spill_flush(round->queries, 0);
	ranked_rows_release(matcher->ranked);
	phase_run(&matcher->job, &round_phase);
	spill_delete(candidates);
	sort_matches(round);
	progress_begin(&matcher->input->progress, "merging matches", (double) requests);
	MemoryContextSwitchTo(caller);
}

bool
round_next_request(Round *round, TopKRequest *request)
{
	uint64 offset = round->next_request++ * sizeof(RoundQuery);
	RoundQuery query;

	Assert(round->sort.state != NULL);
	if (offset >= spill_length(round->queries))
		return false;
	CHECK_FOR_INTERRUPTS();
	progress_step(&round->matcher->input->progress);
	spill_read(round->queries, offset, &query, sizeof(query));
	*request = round->request = query.request;
	return true;
}

uint32
round_write_matches(Round *round, SpillFile *file, uint64 offset)
{
	const Datum *values = round->sort.out->tts_values;
	uint32 count = 0;

	for (; !TTS_EMPTY(round->sort.out) &&
		   DatumGetUInt32(values[COLUMN_REQUEST]) < round->next_request;
		 row_sort_next(&round->sort))
	{
		Match match = {
			DatumGetFloat8(values[COLUMN_SIMILARITY]),
			{DatumGetUInt32(values[COLUMN_RANK]), DatumGetUInt32(values[COLUMN_KEY_RANK])}};

		if (count < round->request.wanted)
			spill_write(file, offset + count++ * sizeof(Match), &match, sizeof(match));
	}
	return count;
}

void
round_end(Round *round)
{
	tuplesort_end(round->sort.state);
	spill_delete(round->queries);
	MemoryContextDelete(round->context);
}
