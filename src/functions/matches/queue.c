/*
 * queue.c
 *		A binary heap in a spill file.  Its places count from 1, so that siblings share a page.
 */
#include "postgres.h"

#include "functions/matches/queue.h"

static Turn
turn_at(TurnQueue *queue, uint32 place)
{
	return *(const Turn *) spill_element(queue->heap, place, sizeof(Turn));
}

static void
put_turn(TurnQueue *queue, uint32 place, Turn turn)
{
	*(Turn *) spill_change_element(queue->heap, place, sizeof(Turn)) = turn;
}

void
queue_add(TurnQueue *queue, Turn turn)
{
	uint32 place = ++queue->count;

	for (; place > 1 && turn_precedes(turn, turn_at(queue, place / 2)); place /= 2)
		put_turn(queue, place, turn_at(queue, place / 2));
	put_turn(queue, place, turn);
}

Turn
queue_first(TurnQueue *queue)
{
	Assert(queue->count > 0);
	return turn_at(queue, 1);
}

void
queue_replace_first(TurnQueue *queue, Turn turn)
{
	uint32 place = 1;

	for (uint32 child = 2; child <= queue->count; place = child, child *= 2)
	{
		const Turn *siblings = spill_element(queue->heap, place, 2 * sizeof(Turn));
		bool is_second = child < queue->count && turn_precedes(siblings[1], siblings[0]);

		if (!turn_precedes(siblings[is_second], turn))
			break;
		put_turn(queue, place, siblings[is_second]);
		child += is_second;
	}
	put_turn(queue, place, turn);
}

void
queue_remove_first(TurnQueue *queue)
{
	Assert(queue->count > 0);
	queue_replace_first(queue, turn_at(queue, queue->count--));
}
