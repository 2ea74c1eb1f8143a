/*
 * reader.h
 *		Running the queries of a join, and spooling their rows.
 */
#ifndef BAYESLSH_INPUT_READER_H
#define BAYESLSH_INPUT_READER_H

#include "input/input.h"

/* Give a prepared input its spool.  The transaction is read-only until this has been called. */
extern void read_queries(Input *input);

#endif
