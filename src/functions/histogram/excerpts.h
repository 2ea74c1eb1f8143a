/*
 * excerpts.h
 *		The beginning of each row's value, as text to show.
 *
 * A store keeps only what it compares, and a query cannot be relied on to give the same rows twice,
 * so they are kept while reading.
 */
#ifndef BAYESLSH_FUNCTIONS_HISTOGRAM_EXCERPTS_H
#define BAYESLSH_FUNCTIONS_HISTOGRAM_EXCERPTS_H

#include "input/batch.h"

typedef struct Excerpts Excerpts;

/* Excerpts of the rows of one batch, in whose memory they are kept. */
extern Excerpts *excerpts_create(const Input *input);

/* What that batch must be loaded with. */
extern ValueWatcher *excerpts_watcher(Excerpts *self);

/* One short line for a row whose value is not NULL.  Unless that is text, the key comes first. */
extern char *excerpts_show(const Excerpts *self, const Batch *batch, RowNumber row);

#endif
