/*
 * one_to_one.c
 *		Greedy matching: taking pairs from the most similar down, so that each row is used once.
 *
 * No list of all pairs is made.  Each query has a short list of its best matches, and waits in a
 * queue with the first.  If others have taken its whole list by its turn, it searches again among
 * the rows that are still free.
 *
 * Unless the candidates are in memory, that must wait for the next round, and no later pair of the
 * blocking group is certain.  The pass goes on as a dry run, to learn who else will need a longer
 * list.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "functions/matches/one_to_one.h"
#include "functions/matches/queue.h"
#include "knn/round.h"

/*
 * A list has spare matches beyond one for each of the query's free rows: FIRST_SPARE at first, and
 * more with each search.  Their limit depends on the memory.
 */
#define FIRST_SPARE 3
#define LEAST_SPARE_LIMIT 64
#define MOST_SPARE_LIMIT 4096

/*
 * A longer list has a lower k-th score, and so takes longer to find.  It grows faster if a round
 * must be waited for, and fastest if many queries compete for its matches: that is, if it lost a
 * match to one pair in every few that were taken.
 */
#define GROWTH 2
#define GROWTH_IN_ROUNDS 4
#define GROWTH_IN_A_CROWD 32
#define CROWD_PAIRS_PER_MATCH 8

/* A round is worth its workers if one query in QUERIES_PER_SEARCH needs it. */
#define QUERIES_PER_SEARCH 64

/* How many states can be read from a file in order, in the time that it takes to fetch one. */
#define STATES_PER_SEEK 64

/* The memory of the spill files, and its sum in units. */
#define STATE_FILE_BYTES (2 * SPILL_UNIT_BYTES)
#define LISTS_BYTES (2 * SPILL_UNIT_BYTES)
#define QUEUE_BYTES SPILL_UNIT_BYTES
#define RANKS_BYTES (SPILL_UNIT_BYTES / 2)
#define SPILL_UNITS 6

/* Places in a query's rows and in its list.  What lies before them is of no more use. */
typedef struct ListCursor
{
	uint32 row;
	uint32 match;
} ListCursor;

/* A query's state.  It is all zero at first. */
typedef struct QueryState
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
	ListCursor free;
	ListCursor other; /* this one also passes over a key */
	uint32 passed_key;
} QueryState;

#define STATE_BYTES 64
StaticAssertDecl(sizeof(QueryState) <= STATE_BYTES, "a query state must fit its element");

/* What a query would do next. */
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
	RankedRows *ranked;
	SpillFile *states;
	SpillFile *lists;
	uint32 spare_limit;
	TurnQueue queue;
	SpillFile *taken;
	SpillFile *dry_run_taken; /* the ranks that this pass has taken in its dry run */
	bool in_dry_run;
	uint32 pairs;	 /* that have been returned */
	uint32 deferred; /* the queries of this pass that need more */
} Assignment;

static QueryState
get_state(Assignment *self, uint32 query)
{
	return *(const QueryState *) spill_element(self->states, query, STATE_BYTES);
}

static void
put_state(Assignment *self, uint32 query, const QueryState *state)
{
	*(QueryState *) spill_change_element(self->states, query, STATE_BYTES) = *state;
}

static Match
match_at(Assignment *self, const QueryState *state, uint32 place)
{
	return *(const Match *) spill_element(self->lists, state->list + place, sizeof(Match));
}

/* Is a row taken, or does it have this key? */
static bool
is_unavailable(Assignment *self, RankedRow row, uint32 key_rank)
{
	CHECK_FOR_INTERRUPTS();
	return row.key_rank == key_rank || ranks_hold(self->taken, row.rank) ||
		   (self->in_dry_run && ranks_hold(self->dry_run_taken, row.rank));
}

/* Move a cursor on to a row and a match that are free, and lack a key. */
static void
advance(Assignment *self, const QueryState *state, ListCursor *cursor, uint32 key_rank)
{
	while (cursor->row < state->rows.end &&
		   is_unavailable(self, ranked_row(self->ranked, cursor->row), key_rank))
		cursor->row++;
	while (cursor->match < state->count &&
		   is_unavailable(self, match_at(self, state, cursor->match).row, key_rank))
		cursor->match++;
}

/* The move of a row that goes for a place of the list, which may be its end. */
static Move
move_of(Assignment *self, const QueryState *state, uint32 query, ListCursor cursor)
{
	Move move = {MOVE_TAKE, {INFINITY, ranked_row(self->ranked, cursor.row).rank, query}};

	if (cursor.match == state->count)
		move.kind = state->has_all ? MOVE_LEAVE : MOVE_SEARCH;
	if (state->count > 0)
	{
		move.match = match_at(self, state, Min(cursor.match, state->count - 1));
		move.turn.similarity = move.match.similarity;
	}
	return move;
}

/* A query's first free row goes for its first free match, unless those have the same key. */
static Move
next_move(Assignment *self, QueryState *state, uint32 query)
{
	ListCursor *free = &state->free;
	ListCursor *other = &state->other;
	uint32 key_rank;
	Move move;
	Move other_row;

	advance(self, state, free, NO_RANK);
	if (free->row == state->rows.end)
		return (Move){MOVE_LEAVE};
	move = move_of(self, state, query, *free);
	key_rank = ranked_row(self->ranked, free->row).key_rank;
	if (move.kind != MOVE_TAKE || move.match.row.key_rank != key_rank)
		return move;

	/* Then either the row goes for another match, or another row for the match. */
	if (state->passed_key != key_rank)
		*other = *free;
	state->passed_key = key_rank;
	advance(self, state, other, key_rank);
	move = move_of(self, state, query, (ListCursor){free->row, other->match});
	if (other->row == state->rows.end)
		return move;
	other_row = move_of(self, state, query, (ListCursor){other->row, free->match});
	return move.kind == MOVE_LEAVE || turn_precedes(other_row.turn, move.turn) ? other_row : move;
}

/* The request for a query's next list. */
static TopKRequest
next_request(Assignment *self, QueryState *state, uint32 query)
{
	RowRange rows = ranked_value(self->ranked, query).rows;
	uint32 free_rows = 0;
	uint32 growth = self->matcher->search ? GROWTH : GROWTH_IN_ROUNDS;

	if (self->matcher->search &&
		(self->pairs - state->pairs) / CROWD_PAIRS_PER_MATCH < state->count)
		growth = GROWTH_IN_A_CROWD;
	state->pairs = self->pairs;
	for (uint32 row = rows.first; row < rows.end; row++)
		free_rows += !is_unavailable(self, ranked_row(self->ranked, row), NO_RANK);
	state->spare = Min(Max(FIRST_SPARE, state->spare * growth), self->spare_limit);
	return ranked_request(self->ranked, query, free_rows + state->spare);
}

/* Find room for a new list of up to "most" matches.  Returns its offset. */
static uint64
place_list(Assignment *self, QueryState *state, uint32 most)
{
	if (most > state->room)
	{
		state->list = spill_length(self->lists) / sizeof(Match);
		state->room = 0;
	}
	return state->list * sizeof(Match);
}

/* Note that a new list of "count" matches has been written at place_list()'s offset. */
static void
accept_list(QueryState *state, TopKRequest request, uint32 count)
{
	state->count = count;
	state->room = Max(state->room, count);
	state->has_all = count < request.wanted;
	state->needs_more = false;
	state->free.match = 0;
	state->passed_key = NO_RANK;
}

static void
search_now(Assignment *self, QueryState *state, uint32 query)
{
	TopKRequest request = next_request(self, state, query);
	const TopK *topk = matcher_search(self->matcher, request);

	spill_write(self->lists, place_list(self, state, topk->count), topk->matches,
				topk->count * sizeof(Match));
	accept_list(state, request, topk->count);
	progress_advance(&self->matcher->input->progress, 0);
}

/* Make a query ready for a pass. */
static void
enter(Assignment *self, uint32 query)
{
	QueryState state = get_state(self, query);

	CHECK_FOR_INTERRUPTS();
	state.rows = ranked_value(self->ranked, query).rows;
	state.free = (ListCursor){state.rows.first, 0};
	state.passed_key = NO_RANK;
	state.needs_more = false;
	if (state.spare == 0)
		search_now(self, &state, query);
	put_state(self, query, &state);
	progress_step(&self->matcher->input->progress);
}

/* Leave a query's search to the next round. */
static void
defer_search(Assignment *self, QueryState *state)
{
	Assert(self->matcher->search == NULL);
	state->needs_more = self->in_dry_run = true;
	self->deferred++;
}

/* Fill the queue anew with the next move of each of some queries. */
static void
line_up(Assignment *self, RowRange queries)
{
	self->queue.count = 0;
	for (uint32 query = queries.first; query < queries.end; query++)
	{
		QueryState state = get_state(self, query);
		Move move;

		CHECK_FOR_INTERRUPTS();
		if (state.needs_more)
			continue;
		move = next_move(self, &state, query);
		if (move.kind == MOVE_SEARCH && self->in_dry_run)
			defer_search(self, &state);
		else if (move.kind != MOVE_LEAVE)
			queue_add(&self->queue, move.turn);
		put_state(self, query, &state);
	}
}

static void
take(Assignment *self, Move move)
{
	SpillFile *set = self->in_dry_run ? self->dry_run_taken : self->taken;

	Assert(!ranks_hold(self->taken, move.turn.rank));
	Assert(!ranks_hold(self->taken, move.match.row.rank));
	ranks_add(set, move.turn.rank);
	ranks_add(set, move.match.row.rank);
	if (self->in_dry_run)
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
	QueryState state = get_state(self, turn.query);
	Move move = next_move(self, &state, turn.query);
	bool is_due = move.kind != MOVE_LEAVE && !turn_precedes(turn, move.turn);

	if (is_due)
	{
		if (move.kind == MOVE_TAKE)
			take(self, move);
		else if (self->matcher->search)
			search_now(self, &state, turn.query);
		else
			defer_search(self, &state);
		move = state.needs_more ? (Move){MOVE_LEAVE} : next_move(self, &state, turn.query);
	}
	put_state(self, turn.query, &state);
	if (move.kind == MOVE_LEAVE)
		queue_remove_first(&self->queue);
	else
		queue_replace_first(&self->queue, move.turn);
	return is_due;
}

/* Serve the queries of a blocking group until all have left. */
static void
serve_blocking_group(Assignment *self, RowRange queries)
{
	bool is_spilled = (uint64) range_rows(queries) * STATE_BYTES > STATE_FILE_BYTES;
	uint32 waiting = range_rows(queries);
	uint32 spoiled = 0;

	self->in_dry_run = false;
	line_up(self, queries);
	while (waiting > 0)
	{
		if (self->queue.count > 0)
			spoiled += !serve_first(self);
		if (is_spilled && spoiled > range_rows(queries) / STATES_PER_SEEK)
		{
			line_up(self, queries);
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
	RankedRows *ranked = self->ranked;

	/* Each query counts as it enters, and as it leaves. */
	progress_begin(&self->matcher->input->progress, "matching one to one",
				   2.0 * ranked->queries.end);
	self->deferred = 0;
	self->dry_run_taken = spill_create(ranked->spool->spill_dir, "dry_run", RANKS_BYTES);
	for (RowRange queries = {0}; queries.first < ranked->queries.end; queries.first = queries.end)
	{
		uint32 block_id = ranked_value(ranked, queries.first).block_id;

		while (queries.end < ranked->queries.end &&
			   ranked_value(ranked, queries.end).block_id == block_id)
			enter(self, queries.end++);
		serve_blocking_group(self, queries);
	}
	self->in_dry_run = false;
	spill_delete(self->dry_run_taken);
}

/* Give new lists to the queries that have none, or need more. */
static void
search_in_round(Assignment *self)
{
	Round *round = round_begin(self->matcher);
	TopKRequest request;

	for (uint32 query = 0; query < self->ranked->queries.end; query++)
	{
		QueryState state = get_state(self, query);

		CHECK_FOR_INTERRUPTS();
		if (state.spare > 0 && !state.needs_more)
			continue;
		round_add_request(round, next_request(self, &state, query));
		put_state(self, query, &state);
	}
	spill_flush(self->states, STATE_FILE_BYTES);
	spill_flush(self->lists, LISTS_BYTES);
	spill_flush(self->queue.heap, QUEUE_BYTES);
	round_run(round, self->taken);
	while (round_next_request(round, &request))
	{
		QueryState state = get_state(self, request.query);
		uint64 offset = place_list(self, &state, request.wanted);

		accept_list(&state, request, round_write_matches(round, self->lists, offset));
		put_state(self, request.query, &state);
	}
	round_end(round);
}

/* From now on each query searches at its turn.  Lists get what memory is left, and keep to it. */
static void
search_in_memory(Assignment *self)
{
	Matcher *matcher = self->matcher;
	Matching *matching = matcher->topk.matching;
	size_t memory = LISTS_BYTES + matcher->spare;
	size_t each = memory / 2 / sizeof(Match) / matching->batch->items->targets.count;

	matching_skip_taken(matching, self->taken);
	self->spare_limit = Max(LEAST_SPARE_LIMIT, Min(MOST_SPARE_LIMIT, each));
	if (self->lists)
		spill_flush(self->lists, memory);
	else
		self->lists = spill_create(self->ranked->spool->spill_dir, "lists", memory);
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
	self.ranked = matcher->ranked;
	self.states = spill_create(spill_dir, "states", STATE_FILE_BYTES);
	self.queue.heap = spill_create(spill_dir, "queue", QUEUE_BYTES);
	self.taken = spill_create(spill_dir, "taken", RANKS_BYTES);
	if (!matcher->search)
		self.lists = spill_create(spill_dir, "lists", LISTS_BYTES);
	while (!matcher->search)
	{
		search_in_round(&self);
		take_pairs(&self);
		if (self.deferred == 0)
			return;
		if (matcher->job.participants_seen == 1 ||
			self.deferred < self.ranked->queries.end / QUERIES_PER_SEARCH)
			matcher_load_rest(matcher, self.taken);
	}
	search_in_memory(&self);
	take_pairs(&self);
}
