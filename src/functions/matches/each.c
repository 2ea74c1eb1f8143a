/*
 * each.c
 *		Giving each row its best matches.  Identical rows share one search.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "functions/matches/each.h"
#include "knn/round.h"

/* Give a query's rows the first per_row matches in the list that have another key. */
static void
return_matches(Matcher *matcher, uint32 query, uint32 per_row, SpillFile *list, uint32 count)
{
	RankedRows *ranked = matcher->ranked;
	RowRange rows = ranked_value(ranked, query).rows;

	/* The rows of a key go together, so that its matches are passed over only once. */
	for (uint32 first = rows.first, end = first; first < rows.end && count > 0; first = end)
	{
		uint32 key_rank = ranked_row(ranked, first).key_rank;
		uint32 returned = 0;

		while (end < rows.end && ranked_row(ranked, end).key_rank == key_rank)
			end++;
		for (uint32 i = 0; i < count && returned < per_row; i++)
		{
			Match match = *(const Match *) spill_element(list, i, sizeof(Match));

			CHECK_FOR_INTERRUPTS();
			if (match.row.key_rank == key_rank)
				continue;
			for (uint32 row = first; row < end; row++)
			{
				CHECK_FOR_INTERRUPTS();
				matcher_return(matcher, ranked_row(ranked, row).rank, match);
			}
			returned++;
		}
	}
}

static void
match_in_memory(Matcher *matcher, uint32 per_row, SpillFile *list)
{
	RankedRows *ranked = matcher->ranked;

	progress_begin(&matcher->input->progress, "finding matches", ranked->queries.end);
	for (uint32 query = 0; query < ranked->queries.end; query++)
	{
		const TopK *topk = matcher_search(matcher, ranked_request(ranked, query, per_row));

		spill_write(list, 0, topk->matches, topk->count * sizeof(Match));
		return_matches(matcher, query, per_row, list, topk->count);
		progress_advance(&matcher->input->progress, 1);
	}
}

static void
match_in_tasks(Matcher *matcher, uint32 per_row, SpillFile *list)
{
	Round *round = round_begin(matcher);
	TopKRequest request;

	for (uint32 query = 0; query < matcher->ranked->queries.end; query++)
		round_add_request(round, ranked_request(matcher->ranked, query, per_row));
	round_run(round, NULL);
	while (round_next_request(round, &request))
		return_matches(matcher, request.query, per_row, list, round_write_matches(round, list, 0));
	round_end(round);
}

void
match_each(Input *input, JoinOptions options, uint32 per_row, ResultRows *result)
{
	Matcher *matcher = matcher_create(input, options, per_row, 1);
	SpillFile *list;

	if (!matcher)
		return;
	matcher->result = result;
	list = spill_create(input->spool->spill_dir, "list", SPILL_UNIT_BYTES);
	if (matcher->search)
		match_in_memory(matcher, per_row, list);
	else
		match_in_tasks(matcher, per_row, list);
}
