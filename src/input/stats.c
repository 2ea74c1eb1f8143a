/*
 * stats.c
 *		Passing an input's statistics to another process.
 */
#include "postgres.h"

#include "input/stats.h"

/* The struct is written as it is, and then whatever its pointers that are not NULL lead to. */
void
stats_serialize(const InputStats *stats, SpillFile *file)
{
	const Centre *centre = stats->values.centre;

	spill_append(file, stats, sizeof(InputStats));
	if (stats->grid)
		spill_append(file, stats->grid, sizeof(Grid));
	if (centre)
	{
		spill_append(file, &centre->dimensions, sizeof(size_t));
		spill_append(file, centre->reals, centre->dimensions * sizeof(float));
	}
}

/* A copy of the bytes at an offset, which is moved past them. */
static void *
read_next(SpillFile *file, uint64 *offset, size_t bytes)
{
	void *copy = host_alloc(bytes);

	spill_read(file, *offset, copy, bytes);
	*offset += bytes;
	return copy;
}

const InputStats *
stats_restore(SpillFile *file, uint64 offset, SpillDir *spill_dir)
{
	InputStats *stats = read_next(file, &offset, sizeof(InputStats));

	if (stats->grid)
		stats->grid = read_next(file, &offset, sizeof(Grid));
	if (stats->values.centre)
	{
		const size_t *dimensions = read_next(file, &offset, sizeof(size_t));

		stats->values.centre =
			centre_at(read_next(file, &offset, *dimensions * sizeof(float)), *dimensions);
	}
	if (stats->values.frequencies.file)
		stats->values.frequencies.file = spill_open(spill_dir, FREQUENCIES_FILE, 0);
	return stats;
}
