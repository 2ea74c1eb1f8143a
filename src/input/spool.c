/*
 * spool.c
 *		The rows of a join as its queries gave them, on tapes.
 */
#include "postgres.h"

#include "base/mix.h"
#include "exec/budget.h"
#include "features/hash.h"
#include "input/spool.h"

StaticAssertDecl(TAPE_PAGE_BYTES % sizeof(SpoolRow) == 0, "a row must not straddle pages");

Spool *
spool_create(void)
{
	Spool *spool = palloc0(sizeof(Spool));

	spool->tapes = tape_set_create();
	spool->rows = tape_create(spool->tapes, "rows", budget_of(BUDGET_ROWS));
	spool->keys = tape_create(spool->tapes, "keys", budget_of(BUDGET_KEYS));
	spool->values = tape_create(spool->tapes, "values", budget_of(BUDGET_VALUES));
	for (size_t i = 0; i < lengthof(spool->buffers); i++)
		spool->buffers[i] = scratch_create();
	return spool;
}

void
spool_release_values(Spool *spool)
{
	tape_flush(spool->values, 0);
}

void
spool_share(Spool *spool)
{
	tape_flush(spool->rows, budget_of(BUDGET_ROWS));
	tape_flush(spool->keys, budget_of(BUDGET_KEYS));
	spool_release_values(spool);
}

Spool *
spool_open(TapeSet *tapes, const SpoolShape *shape)
{
	Spool *spool = palloc(sizeof(Spool));

	*spool = (Spool){
		.shape = *shape,
		.tapes = tapes,
		.rows = tape_open(tapes, "rows", 0),
		.keys = tape_open(tapes, "keys", 0),
		.values = tape_open(tapes, "values", 0),
		.buffers = {scratch_create(), scratch_create()},
	};
	return spool;
}

/* Append some bytes after their count, and return where that is. */
static uint64
put_bytes(Tape *tape, ColumnBytes bytes)
{
	uint64 offset = tape_length(tape);

	tape_append(tape, &bytes.size, sizeof(bytes.size));
	tape_append(tape, bytes.data, bytes.size);
	return offset;
}

static ColumnBytes
get_bytes(Tape *tape, uint64 offset, Scratch *buffer)
{
	uint32 size;

	tape_read(tape, offset, &size, sizeof(size));
	tape_read(tape, offset + sizeof(size), scratch_of(buffer, size), size);
	return (ColumnBytes){buffer->memory, size};
}

uint64
spool_keep_key(Spool *spool, int side, Datum key)
{
	const Column *column = &spool->shape.keys[side];

	return column->by_value ? (uint64) key : put_bytes(spool->keys, column_bytes(column, &key));
}

void
spool_add(Spool *spool, SpoolRow row, ColumnBytes value)
{
	SpoolShape *shape = &spool->shape;
	RowRange *side = &shape->sides[row.side];

	if (row.has_value)
	{
		row.value = put_bytes(spool->values, value);
		row.hash = (uint32) mix64(feature_of_bytes(value.data, value.size) +
								  2 * (uint64) row.block + row.side);
		shape->value_bytes += value.size;
	}
	row.copies = row_can_pair(&row);
	shape->pairable[row.side] += row.copies;
	if (side->end == 0)
		side->first = shape->rows;
	*spool_change_row(spool, shape->rows++) = row;
	side->end = shape->rows;
}

Datum
spool_key(Spool *spool, const SpoolRow *row, int buffer)
{
	const Column *column = &spool->shape.keys[row->side];

	return column->by_value
			   ? (Datum) row->key
			   : column_datum(column, get_bytes(spool->keys, row->key, &spool->buffers[buffer]));
}

ColumnBytes
spool_value(Spool *spool, const SpoolRow *row, int buffer)
{
	return get_bytes(spool->values, row->value, &spool->buffers[buffer]);
}
