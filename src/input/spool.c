/*
 * spool.c
 *		The rows of a join as its queries gave them, in spill files.
 */
#include "postgres.h"

#include "base/mix.h"
#include "exec/budget.h"
#include "features/hash.h"
#include "input/spool.h"

StaticAssertDecl(SPILL_PAGE_BYTES % sizeof(SpoolRow) == 0, "a row must not straddle pages");

Spool *
spool_create(void)
{
	Spool *spool = palloc0(sizeof(Spool));

	spool->spill_dir = spill_dir_create();
	spool->rows = spill_create(spool->spill_dir, "rows", budget_of(BUDGET_ROWS));
	spool->keys = spill_create(spool->spill_dir, "keys", budget_of(BUDGET_KEYS));
	spool->values = spill_create(spool->spill_dir, "values", budget_of(BUDGET_VALUES));
	for (size_t i = 0; i < lengthof(spool->buffers); i++)
		spool->buffers[i] = scratch_create();
	return spool;
}

void
spool_release_values(Spool *spool)
{
	spill_flush(spool->values, 0);
}

void
spool_share(Spool *spool)
{
	spill_flush(spool->rows, budget_of(BUDGET_ROWS));
	spill_flush(spool->keys, budget_of(BUDGET_KEYS));
	spool_release_values(spool);
}

Spool *
spool_open(SpillDir *spill_dir, const SpoolShape *shape)
{
	Spool *spool = palloc(sizeof(Spool));

	*spool = (Spool){
		.shape = *shape,
		.spill_dir = spill_dir,
		.rows = spill_open(spill_dir, "rows", 0),
		.keys = spill_open(spill_dir, "keys", 0),
		.values = spill_open(spill_dir, "values", 0),
		.buffers = {scratch_create(), scratch_create()},
	};
	return spool;
}

/* Append some bytes after their count, and return where that is. */
static uint64
put_bytes(SpillFile *file, ColumnBytes bytes)
{
	uint64 offset = spill_length(file);

	spill_append(file, &bytes.size, sizeof(bytes.size));
	spill_append(file, bytes.data, bytes.size);
	return offset;
}

static ColumnBytes
get_bytes(SpillFile *file, uint64 offset, Scratch *buffer)
{
	uint32 size;

	spill_read(file, offset, &size, sizeof(size));
	spill_read(file, offset + sizeof(size), scratch_of(buffer, size), size);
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
								  2 * (uint64) row.block_id + row.side);
		shape->value_bytes += value.size;
	}
	row.duplicates = row_can_pair(&row);
	shape->pairable[row.side] += row.duplicates;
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
