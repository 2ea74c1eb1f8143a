/*
 * one_to_one.c
 *		Taking pairs from the most similar down, so that each row is used once.
 *
 * No list of all pairs is made.  Each seeker has a short list of its best matches, and waits in a
 * queue with the first.  If others have taken its whole list by its turn, it searches again among
 * the rows that are still free.
 */
#include "postgres.h"

#include "lib/binaryheap.h"
#include "miscadmin.h"

#include "matches/one_to_one.h"

/* A first list has this many matches beyond one for each of the seeker's rows. */
#define SPARE_MATCHES 3

typedef struct Suitor
{
	uint32 item;
	uint32 spare; /* the matches that its next list will have beyond its rows */
	Match *list;
	size_t count;
	size_t next;  /* every match before this one is taken */
	bool has_all; /* no match is missing from the end of the list */

	/* The pair that it waits with.  Either row may have been taken since. */
	uint32 row;
	uint32 key_rank;
	Match match;
} Suitor;

typedef struct Assignment
{
	Matching *matching;
	Search *search;
	Best best;
} Assignment;

/* Give a suitor a new list. */
static void
search_again(Assignment *self, Suitor *suitor)
{
	const Items *items = self->matching->join->items;
	size_t wanted = (size_t) items->first_member[suitor->item + 1] -
					self->matching->first_free[suitor->item] + suitor->spare;

	search_best(self->search, &self->best, suitor->item, wanted);
	host_free(suitor->list);
	suitor->count = self->best.count;
	suitor->list = host_alloc(suitor->count * sizeof(Match));
	if (suitor->count > 0)
		memcpy(suitor->list, self->best.matches, suitor->count * sizeof(Match));
	suitor->next = 0;
	suitor->has_all = suitor->count < self->best.wanted;
	suitor->spare = Min(2 * suitor->spare, 1024);
}

/* Find the first match in the list that is free for the suitor's row. */
static bool
find_in_list(const Matching *matching, Suitor *suitor)
{
	while (suitor->next < suitor->count && matching->taken[suitor->list[suitor->next].row])
		suitor->next++;
	for (size_t i = suitor->next; i < suitor->count; i++)
	{
		suitor->match = suitor->list[i];
		if (!matching->taken[suitor->match.row] &&
			!(matching->join->items->self_join && suitor->match.key_rank == suitor->key_rank))
			return true;
	}
	return false;
}

/* Find the pair that a suitor waits with next.  Returns false if it has none. */
static bool
advance(Assignment *self, Suitor *suitor)
{
	Matching *matching = self->matching;
	const Items *items = matching->join->items;

	while (matching_has_free(matching, suitor->item))
	{
		bool found = false;

		/* Its rows differ only by the key that they must pass over, so the first is nearly always
		 * it. */
		for (uint32 member = matching->first_free[suitor->item];
			 member < items->first_member[suitor->item + 1] && !found; member++)
		{
			CHECK_FOR_INTERRUPTS();
			suitor->row = items->members[member];
			suitor->key_rank = matching->key_ranks[suitor->row];
			found = !matching->taken[suitor->row] && find_in_list(matching, suitor);
			if (!suitor->has_all || suitor->next == suitor->count)
				break;
		}
		if (found || suitor->has_all)
			return found;
		search_again(self, suitor);
	}
	return false;
}

/* The greater goes first: the more similar, and then the lower keys. */
static int
compare_suitors(Datum a, Datum b, void *argument)
{
	const Suitor *first = (const Suitor *) DatumGetPointer(a);
	const Suitor *second = (const Suitor *) DatumGetPointer(b);

	if (first->match.similarity != second->match.similarity)
		return first->match.similarity > second->match.similarity ? 1 : -1;
	if (first->key_rank != second->key_rank)
		return first->key_rank < second->key_rank ? 1 : -1;
	return (first->match.key_rank < second->match.key_rank) -
		   (first->match.key_rank > second->match.key_rank);
}

void
match_one_to_one(Matching *matching, MatchCallback callback, void *argument)
{
	const Items *items = matching->join->items;
	Assignment self = {matching, search_choose(matching, 1 + SPARE_MATCHES), best_create(matching)};
	Suitor *suitors = host_alloc(items->targets.count * sizeof(Suitor));
	binaryheap *queue = binaryheap_allocate((int) items->targets.count, compare_suitors, NULL);

	matching->taken = host_alloc_zero(matching->join->input->row_count * sizeof(bool));
	matching->first_free = host_alloc(items->count * sizeof(uint32));
	memcpy(matching->first_free, items->first_member, items->count * sizeof(uint32));
	for (uint32 item = 0; item < items->targets.count; item++)
	{
		suitors[item] = (Suitor){.item = item, .spare = SPARE_MATCHES};
		if (advance(&self, &suitors[item]))
			binaryheap_add(queue, PointerGetDatum(&suitors[item]));
	}

	while (!binaryheap_empty(queue))
	{
		Suitor *suitor = (Suitor *) DatumGetPointer(binaryheap_first(queue));

		CHECK_FOR_INTERRUPTS();
		if (!matching->taken[suitor->row] && !matching->taken[suitor->match.row])
		{
			matching->taken[suitor->row] = matching->taken[suitor->match.row] = true;
			callback(suitor->row, suitor->match, argument);
		}
		if (advance(&self, suitor))
			binaryheap_replace_first(queue, PointerGetDatum(suitor));
		else
			binaryheap_remove_first(queue);
	}
}
