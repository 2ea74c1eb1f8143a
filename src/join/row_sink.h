/*
 * row_sink.h
 *		Passing a join's pairs on by their rows' positions, which outlast the batch.
 */
#ifndef BAYESLSH_JOIN_ROW_SINK_H
#define BAYESLSH_JOIN_ROW_SINK_H

#include "join/join.h"

/*
 * Takes each pair that is found, once, by the positions of the first duplicates of its values.  A
 * value with several duplicates also pairs with itself.  Under containment the first is the part.
 */
typedef struct RowSink
{
	void (*take)(struct RowSink *sink, SpoolPosition first, SpoolPosition second,
				 double similarity);
} RowSink;

/* Gives a RowSink the pairs of some items. */
typedef struct PositionSink
{
	PairSink sink;
	const Items *items;
	RowSink *rows;
} PositionSink;

static inline void
position_sink_take(PairSink *sink, Pair pair, double similarity)
{
	PositionSink *self = (PositionSink *) sink;

	self->rows->take(self->rows, item_position(self->items, pair.target),
					 item_position(self->items, pair.probe), similarity);
}

static inline PositionSink
position_sink_create(const Items *items, RowSink *rows)
{
	return (PositionSink){{position_sink_take}, items, rows};
}

#endif
