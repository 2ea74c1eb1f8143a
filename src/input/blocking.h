/*
 * blocking.h
 *		Blocking columns: only rows that are equal on all of them may pair.
 */
#ifndef BAYESLSH_INPUT_BLOCKING_H
#define BAYESLSH_INPUT_BLOCKING_H

#include "input/input.h"

typedef struct BlockSorter BlockSorter;

/* Find the type that the two queries share in each blocking column. */
extern void blocking_prepare(Input *input);

/*
 * Sort rows by their blocking values, which come from the scan tuple, and then spool them with the
 * numbers of their blocking groups.  Those do not depend on the order of the rows.
 */
extern BlockSorter *blocking_begin(Input *input);
extern void blocking_add(BlockSorter *sorter, ExprContext *expressions, SpoolRow row,
						 ColumnBytes value);
extern void blocking_end(BlockSorter *sorter);

/* Count in the spool's shape a blocking group, given how many values it has on each side. */
extern void blocking_note_group(Input *input, const uint32 *values);

#endif
