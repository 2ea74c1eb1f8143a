/*
 * keys.h
 *		Finding the rows of a self-join that have the same key.
 */
#ifndef BAYESLSH_INPUT_KEYS_H
#define BAYESLSH_INPUT_KEYS_H

#include "input/input.h"

/*
 * By row, a number below the count of rows that equal keys share.  It does not depend on the order
 * of the rows.  Returns NULL if no key occurs twice.
 */
extern uint32 *keys_number_repeats(Input *input);

/* Raise an error if two rows of the spool have the same key. */
extern void keys_check_unique(Input *input);

#endif
