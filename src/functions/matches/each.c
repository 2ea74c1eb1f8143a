/*
 * each.c
 *		Giving each row its best matches.  Identical rows share one search.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "functions/matches/each.h"
#include "knn/round.h"

/* Give a seeker's rows the first so many of the matches in a spill file that lack their own key. */
static void
return_matches(Matcher *matcher, uint32 seeker, uint32 per_row, SpillFile *list, uint32 count)
{
	Roster *roster = matcher->roster;
	RowRange rows = roster_value(roster, seeker).rows;

	/* The rows of a key go together, so that its matches are passed over only once. */
	for (uint32 first = rows.first, end = first; first < rows.end && count > 0; first = end)
	{
		uint32 key_rank = roster_row(roster, first).key_rank;
		uint32 returned = 0;

		while (end < rows.end && roster_row(roster, end).key_rank == key_rank)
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
				matcher_return(matcher, roster_row(roster, row).rank, match);
			}
			returned++;
		}
	}
}

static void
match_in_memory(Matcher *matcher, uint32 per_row, SpillFile *list)
{
	Roster *roster = matcher->roster;

	progress_begin(&matcher->input->progress, "finding matches", roster->seekers.end);
	for (uint32 seeker = 0; seeker < roster->seekers.end; seeker++)
	{
		const Best *best = matcher_search(matcher, roster_wish(roster, seeker, per_row));

		spill_write(list, 0, best->matches, best->count * sizeof(Match));
		return_matches(matcher, seeker, per_row, list, best->count);
		progress_advance(&matcher->input->progress, 1);
	}
}

static void
match_in_tasks(Matcher *matcher, uint32 per_row, SpillFile *list)
{
	Round *round = round_begin(matcher);
	Wish wish;

	for (uint32 seeker = 0; seeker < matcher->roster->seekers.end; seeker++)
		round_ask(round, roster_wish(matcher->roster, seeker, per_row));
	round_run(round, NULL);
	while (round_next_wish(round, &wish))
		return_matches(matcher, wish.seeker, per_row, list, round_write_matches(round, list, 0));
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
