/*
 * excerpts.h
 *		The beginning of each row's value, as text to show.
 *
 * A store keeps only what it compares, and a query cannot be relied on to give the same rows twice,
 * so they are kept while reading.
 */
#ifndef BAYESLSH_FUNCTIONS_HISTOGRAM_EXCERPTS_H
#define BAYESLSH_FUNCTIONS_HISTOGRAM_EXCERPTS_H

#include "input/input.h"

typedef struct Excerpts Excerpts;

/* Keep excerpts of the rows that the input is about to read. */
extern Excerpts *excerpts_create(Input *input);

/* One short line for a row whose value is not NULL.  Unless that is text, the key comes first. */
extern char *excerpts_show(const Excerpts *self, uint32 row);

#endif
