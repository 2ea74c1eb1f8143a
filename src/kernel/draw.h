/*
 * draw.h
 *		Drawing a sample of a query's distinct values, whatever the order of its rows.
 */
#ifndef BAYESLSH_KERNEL_DRAW_H
#define BAYESLSH_KERNEL_DRAW_H

#include "kernel/kernel.h"

typedef struct Draw
{
	/* Set by the caller. */
	Kernel *kernel;
	bool of_vectors; /* all values must then have the same size */
	int32 seed;
	int wanted;
	size_t max_value_bytes;

	/* The sample, in a random order: its beginning is a smaller sample. */
	Landmark *values;
	int count;
} Draw;

/*
 * Run a query of one column, and draw from the values that are neither NULL nor of norm 0, into the
 * current memory context.  Raise an error if there are none.
 */
extern void draw_sample(Draw *draw, const char *query_text);

#endif
