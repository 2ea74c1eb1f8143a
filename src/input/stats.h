/*
 * stats.h
 *		What is known of a whole input that is too large to plan in memory.
 *
 * Every batch of the input goes by this, so that all of them treat a value alike.  It is never
 * changed: each step of job/analyze.h makes a copy that knows more.
 */
#ifndef BAYESLSH_INPUT_STATS_H
#define BAYESLSH_INPUT_STATS_H

#include "input/grid.h"
#include "input/spool.h"
#include "store/store.h"

typedef struct InputStats
{
	ValueStats values;
	uint32 side_values[MAX_SIDES]; /* that are distinct and can pair */

	/* A value that all others must go with, in their dimensions or their sketches' parameters. */
	SpoolPosition reference;

	const Grid *grid; /* NULL if each batch may have classes of its own */
} InputStats;

/* Append the statistics to a spill file. */
extern void stats_serialize(const InputStats *stats, SpillFile *file);

/* Read them back from an offset.  spill_dir is the spool's, where the frequencies are. */
extern const InputStats *stats_restore(SpillFile *file, uint64 offset, SpillDir *spill_dir);

#endif
