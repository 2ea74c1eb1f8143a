/*
 * one_to_one.c
 *		Taking pairs from the most similar down, so that each row is used once.
 *
 * No list of all pairs is made.  Each seeker has a short list of its best matches, and waits in a
 * queue with the first.  If others have taken its whole list by its turn, it searches again among
 * the rows that are still free.
 *
 * Unless the candidates are in memory, that must wait for the next round, and no later pair of the
 * block is certain.  The pass goes on as a rehearsal, to learn who else will need a longer list.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "functions/matches/one_to_one.h"
#include "functions/matches/queue.h"
#include "knn/round.h"

/*
 * A list has spare matches beyond one for each of the seeker's free rows: so many at first, and
 * then more each time.  Their limit depends on the memory.
 */
#define FIRST_SPARE 3
#define LEAST_SPARE_LIMIT 64
#define MOST_SPARE_LIMIT 4096

/*
 * A longer list has a lower bar, and so takes longer to find.  It grows faster if a round must be
 * waited for, and fastest if the suitor wants what all want: then it lost a match to one pair in
 * every few that were taken.
 */
#define GROWTH 2
#define GROWTH_IN_ROUNDS 4
#define GROWTH_IN_A_CROWD 32
#define CROWD_PAIRS_PER_MATCH 8

/* A round is worth its workers if one seeker in so many needs it. */
#define SEEKERS_PER_SEARCH 64

/* So many suitors can be read from a file in order, in the time that it takes to fetch one. */
#define SUITORS_PER_SEEK 64

/* The memory of the spill files, and its sum in units. */
#define SUITORS_BYTES (2 * SPILL_UNIT_BYTES)
#define LISTS_BYTES (2 * SPILL_UNIT_BYTES)
#define QUEUE_BYTES SPILL_UNIT_BYTES
#define RANKS_BYTES (SPILL_UNIT_BYTES / 2)
#define SPILL_UNITS 6

/* Places in a seeker's rows and in its list.  What lies before them is of no more use. */
typedef struct Cursor
{
	uint32 row;
	uint32 match;
} Cursor;

/* A seeker's state.  It is all zero at first. */
typedef struct Suitor
{
	uint64 list; /* where it begins, in matches */
	uint32 count;
	uint32 room;
	uint32 spare;	 /* of this list */
	uint32 pairs;	 /* that had been taken when it was found */
	bool has_all;	 /* no match is missing from its end */
	bool needs_more; /* in the next round */

	/* Of the current pass. */
	RowRange rows;
	Cursor free;
	Cursor other; /* this one also passes over a key */
	uint32 passed_key;
} Suitor;

#define SUITOR_BYTES 64
StaticAssertDecl(sizeof(Suitor) <= SUITOR_BYTES, "a suitor must fit its element");

/* What a suitor would do next. */
typedef struct Move
{
	enum
	{
		MOVE_LEAVE,
		MOVE_TAKE,
		MOVE_SEARCH /* the turn is then the earliest that it could come to */
	} kind;
	Turn turn;
	Match match;
} Move;

typedef struct Assignment
{
	Matcher *matcher;
	Roster *roster;
	SpillFile *suitors;
	SpillFile *lists;
	uint32 spare_limit;
	TurnQueue queue;
	SpillFile *taken;
	SpillFile *rehearsed; /* the ranks that this pass has taken in rehearsal */
	bool rehearsing;
	uint32 pairs; /* that have been taken in earnest */
	uint32 needy; /* the suitors of this pass that need more */
} Assignment;

static Suitor
get_suitor(Assignment *self, uint32 seeker)
{
	return *(const Suitor *) spill_element(self->suitors, seeker, SUITOR_BYTES);
}

static void
put_suitor(Assignment *self, uint32 seeker, const Suitor *suitor)
{
	*(Suitor *) spill_change_element(self->suitors, seeker, SUITOR_BYTES) = *suitor;
}

static Match
match_at(Assignment *self, const Suitor *suitor, uint32 place)
{
	return *(const Match *) spill_element(self->lists, suitor->list + place, sizeof(Match));
}

/* Is a row taken, or does it have this key? */
static bool
is_barred(Assignment *self, RankedRow row, uint32 key_rank)
{
	CHECK_FOR_INTERRUPTS();
	return row.key_rank == key_rank || ranks_hold(self->taken, row.rank) ||
		   (self->rehearsing && ranks_hold(self->rehearsed, row.rank));
}

/* Move a cursor on to a row and a match that are free, and lack a key. */
static void
advance(Assignment *self, const Suitor *suitor, Cursor *cursor, uint32 key_rank)
{
	while (cursor->row < suitor->rows.end &&
		   is_barred(self, roster_row(self->roster, cursor->row), key_rank))
		cursor->row++;
	while (cursor->match < suitor->count &&
		   is_barred(self, match_at(self, suitor, cursor->match).row, key_rank))
		cursor->match++;
}

/* The move of a row that goes for a place of the list, which may be its end. */
static Move
move_of(Assignment *self, const Suitor *suitor, uint32 seeker, Cursor cursor)
{
	Move move = {MOVE_TAKE, {INFINITY, roster_row(self->roster, cursor.row).rank, seeker}};

	if (cursor.match == suitor->count)
		move.kind = suitor->has_all ? MOVE_LEAVE : MOVE_SEARCH;
	if (suitor->count > 0)
	{
		move.match = match_at(self, suitor, Min(cursor.match, suitor->count - 1));
		move.turn.similarity = move.match.similarity;
	}
	return move;
}

/* A suitor's first free row goes for its first free match, unless those have the same key. */
static Move
next_move(Assignment *self, Suitor *suitor, uint32 seeker)
{
	Cursor *free = &suitor->free;
	Cursor *other = &suitor->other;
	uint32 key_rank;
	Move move;
	Move other_row;

	advance(self, suitor, free, NO_RANK);
	if (free->row == suitor->rows.end)
		return (Move){MOVE_LEAVE};
	move = move_of(self, suitor, seeker, *free);
	key_rank = roster_row(self->roster, free->row).key_rank;
	if (move.kind != MOVE_TAKE || move.match.row.key_rank != key_rank)
		return move;

	/* Then either the row goes for another match, or another row for the match. */
	if (suitor->passed_key != key_rank)
		*other = *free;
	suitor->passed_key = key_rank;
	advance(self, suitor, other, key_rank);
	move = move_of(self, suitor, seeker, (Cursor){free->row, other->match});
	if (other->row == suitor->rows.end)
		return move;
	other_row = move_of(self, suitor, seeker, (Cursor){other->row, free->match});
	return move.kind == MOVE_LEAVE || turn_precedes(other_row.turn, move.turn) ? other_row : move;
}

/* The wish for a suitor's next list. */
static Wish
next_wish(Assignment *self, Suitor *suitor, uint32 seeker)
{
	RowRange rows = roster_value(self->roster, seeker).rows;
	uint32 free_rows = 0;
	uint32 growth = self->matcher->search ? GROWTH : GROWTH_IN_ROUNDS;

	if (self->matcher->search &&
		(self->pairs - suitor->pairs) / CROWD_PAIRS_PER_MATCH < suitor->count)
		growth = GROWTH_IN_A_CROWD;
	suitor->pairs = self->pairs;
	for (uint32 row = rows.first; row < rows.end; row++)
		free_rows += !is_barred(self, roster_row(self->roster, row), NO_RANK);
	suitor->spare = Min(Max(FIRST_SPARE, suitor->spare * growth), self->spare_limit);
	return roster_wish(self->roster, seeker, free_rows + suitor->spare);
}

/* Find room for a new list of up to so many matches.  Returns its offset. */
static uint64
place_list(Assignment *self, Suitor *suitor, uint32 most)
{
	if (most > suitor->room)
	{
		suitor->list = spill_length(self->lists) / sizeof(Match);
		suitor->room = 0;
	}
	return suitor->list * sizeof(Match);
}

/* So many matches have been written there. */
static void
accept_list(Suitor *suitor, Wish wish, uint32 count)
{
	suitor->count = count;
	suitor->room = Max(suitor->room, count);
	suitor->has_all = count < wish.wanted;
	suitor->needs_more = false;
	suitor->free.match = 0;
	suitor->passed_key = NO_RANK;
}

static void
search_now(Assignment *self, Suitor *suitor, uint32 seeker)
{
	Wish wish = next_wish(self, suitor, seeker);
	const Best *best = matcher_search(self->matcher, wish);

	spill_write(self->lists, place_list(self, suitor, best->count), best->matches,
				best->count * sizeof(Match));
	accept_list(suitor, wish, best->count);
	progress_advance(&self->matcher->input->progress, 0);
}

/* Make a seeker ready for a pass. */
static void
enter(Assignment *self, uint32 seeker)
{
	Suitor suitor = get_suitor(self, seeker);

	CHECK_FOR_INTERRUPTS();
	suitor.rows = roster_value(self->roster, seeker).rows;
	suitor.free = (Cursor){suitor.rows.first, 0};
	suitor.passed_key = NO_RANK;
	suitor.needs_more = false;
	if (suitor.spare == 0)
		search_now(self, &suitor, seeker);
	put_suitor(self, seeker, &suitor);
	progress_step(&self->matcher->input->progress);
}

/* Leave a suitor's search to the next round. */
static void
put_off(Assignment *self, Suitor *suitor)
{
	suitor->needs_more = self->rehearsing = true;
	self->needy++;
}

/* Fill the queue anew with the next move of each of some seekers. */
static void
line_up(Assignment *self, RowRange seekers)
{
	self->queue.count = 0;
	for (uint32 seeker = seekers.first; seeker < seekers.end; seeker++)
	{
		Suitor suitor = get_suitor(self, seeker);
		Move move;

		CHECK_FOR_INTERRUPTS();
		if (suitor.needs_more)
			continue;
		move = next_move(self, &suitor, seeker);
		if (move.kind == MOVE_SEARCH && self->rehearsing)
			put_off(self, &suitor);
		else if (move.kind != MOVE_LEAVE)
			queue_add(&self->queue, move.turn);
		put_suitor(self, seeker, &suitor);
	}
}

static void
take(Assignment *self, Move move)
{
	SpillFile *set = self->rehearsing ? self->rehearsed : self->taken;

	ranks_add(set, move.turn.rank);
	ranks_add(set, move.match.row.rank);
	if (self->rehearsing)
		return;
	matcher_return(self->matcher, move.turn.rank, move.match);
	self->pairs++;
}

/*
 * Let the first in the queue move.  Returns false if others have spoiled the move it waited with.
 */
static bool
serve_first(Assignment *self)
{
	Turn turn = queue_first(&self->queue);
	Suitor suitor = get_suitor(self, turn.seeker);
	Move move = next_move(self, &suitor, turn.seeker);
	bool is_due = move.kind != MOVE_LEAVE && !turn_precedes(turn, move.turn);

	if (is_due)
	{
		if (move.kind == MOVE_TAKE)
			take(self, move);
		else if (self->matcher->search)
			search_now(self, &suitor, turn.seeker);
		else
			put_off(self, &suitor);
		move = suitor.needs_more ? (Move){MOVE_LEAVE} : next_move(self, &suitor, turn.seeker);
	}
	put_suitor(self, turn.seeker, &suitor);
	if (move.kind == MOVE_LEAVE)
		queue_remove_first(&self->queue);
	else
		queue_replace_first(&self->queue, move.turn);
	return is_due;
}

/* Serve the seekers of a block until all have left. */
static void
serve_block(Assignment *self, RowRange seekers)
{
	bool is_spilled = (uint64) range_rows(seekers) * SUITOR_BYTES > SUITORS_BYTES;
	uint32 waiting = range_rows(seekers);
	uint32 spoiled = 0;

	self->rehearsing = false;
	line_up(self, seekers);
	while (waiting > 0)
	{
		if (self->queue.count > 0)
			spoiled += !serve_first(self);
		if (is_spilled && spoiled > range_rows(seekers) / SUITORS_PER_SEEK)
		{
			line_up(self, seekers);
			spoiled = 0;
		}
		for (; waiting > self->queue.count; waiting--)
			progress_step(&self->matcher->input->progress);
	}
}

/* Take pairs as far as they are certain. */
static void
take_pairs(Assignment *self)
{
	Roster *roster = self->roster;

	/* Each seeker counts as it enters, and as it leaves. */
	progress_begin(&self->matcher->input->progress, "matching one to one",
				   2.0 * roster->seekers.end);
	self->needy = 0;
	self->rehearsed = spill_create(roster->spool->spill_dir, "rehearsed", RANKS_BYTES);
	for (RowRange seekers = {0}; seekers.first < roster->seekers.end; seekers.first = seekers.end)
	{
		uint32 block_id = roster_value(roster, seekers.first).block_id;

		while (seekers.end < roster->seekers.end &&
			   roster_value(roster, seekers.end).block_id == block_id)
			enter(self, seekers.end++);
		serve_block(self, seekers);
	}
	self->rehearsing = false;
	spill_delete(self->rehearsed);
}

/* Give new lists to the suitors that have none, or need more. */
static void
search_in_round(Assignment *self)
{
	Round *round = round_begin(self->matcher);
	Wish wish;

	for (uint32 seeker = 0; seeker < self->roster->seekers.end; seeker++)
	{
		Suitor suitor = get_suitor(self, seeker);

		CHECK_FOR_INTERRUPTS();
		if (suitor.spare > 0 && !suitor.needs_more)
			continue;
		round_ask(round, next_wish(self, &suitor, seeker));
		put_suitor(self, seeker, &suitor);
	}
	spill_flush(self->suitors, SUITORS_BYTES);
	spill_flush(self->lists, LISTS_BYTES);
	spill_flush(self->queue.heap, QUEUE_BYTES);
	round_run(round, self->taken);
	while (round_next_wish(round, &wish))
	{
		Suitor suitor = get_suitor(self, wish.seeker);
		uint64 offset = place_list(self, &suitor, wish.wanted);

		accept_list(&suitor, wish, round_write_matches(round, self->lists, offset));
		put_suitor(self, wish.seeker, &suitor);
	}
	round_end(round);
}

/* From now on each suitor searches at its turn.  Lists get what memory is left, and keep to it. */
static void
search_in_memory(Assignment *self)
{
	Matcher *matcher = self->matcher;
	Matching *matching = matcher->best.matching;
	size_t memory = LISTS_BYTES + matcher->spare;
	size_t each = memory / 2 / sizeof(Match) / matching->join->items->targets.count;

	matching_skip_taken(matching, self->taken);
	self->spare_limit = Max(LEAST_SPARE_LIMIT, Min(MOST_SPARE_LIMIT, each));
	if (self->lists)
		spill_flush(self->lists, memory);
	else
		self->lists = spill_create(self->roster->spool->spill_dir, "lists", memory);
}

void
match_one_to_one(Input *input, JoinOptions options, ResultRows *result)
{
	Matcher *matcher = matcher_create(input, options, 1 + FIRST_SPARE, SPILL_UNITS);
	SpillDir *spill_dir = input->spool->spill_dir;
	Assignment self = {.matcher = matcher, .spare_limit = MOST_SPARE_LIMIT};

	if (!matcher)
		return;
	matcher->result = result;
	self.roster = matcher->roster;
	self.suitors = spill_create(spill_dir, "suitors", SUITORS_BYTES);
	self.queue.heap = spill_create(spill_dir, "queue", QUEUE_BYTES);
	self.taken = spill_create(spill_dir, "taken", RANKS_BYTES);
	if (!matcher->search)
		self.lists = spill_create(spill_dir, "lists", LISTS_BYTES);
	while (!matcher->search)
	{
		search_in_round(&self);
		take_pairs(&self);
		if (self.needy == 0)
			return;
		if (matcher->job.participants_seen == 1 ||
			self.needy < self.roster->seekers.end / SEEKERS_PER_SEARCH)
			matcher_load_rest(matcher, self.taken);
	}
	search_in_memory(&self);
	take_pairs(&self);
}
