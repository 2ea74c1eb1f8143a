/*
 * keys.h
 *		Finding the rows that have the same key.
 */
#ifndef BAYESLSH_INPUT_KEYS_H
#define BAYESLSH_INPUT_KEYS_H

#include "input/batch.h"

/*
 * Finds out whether keys rise strictly from row to row, as those of a table often do.  They then
 * need no sorting.  Set column, and zero the rest.
 */
typedef struct KeyAscent
{
	Column *column;
	uint32 count;
	Datum previous;
} KeyAscent;

/* Is the key of the next row above that of the one before?  This uses the spool's buffers. */
extern bool keys_still_ascend(KeyAscent *ascent, Spool *spool, const SpoolRow *row);

/*
 * For the batch of a self-join that was loaded with its keys: by row, a number below the count of
 * rows that equal keys share.  It does not depend on the order of the rows.  Returns NULL if no key
 * occurs twice.
 */
extern uint32 *keys_number_repeats(Batch *batch);

/* Raise an error if two rows of the spool have the same key. */
extern void keys_check_unique(Input *input);

#endif
