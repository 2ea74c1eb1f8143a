/*
 * frequencies.h
 *		How many rows have each feature, for tf-idf on more rows than memory holds.
 */
#ifndef BAYESLSH_FREQUENCIES_H
#define BAYESLSH_FREQUENCIES_H

#include "join/dictionary.h"
#include "join/input.h"

#define FREQUENCIES_TAPE "frequencies"

typedef struct Frequencies
{
	double sets;
	Tape *tape; /* the features that several rows have, in ascending order, with their counts */
} Frequencies;

/* Count them over an input's spool.  The tape is flushed. */
extern Frequencies frequencies_count(Input *input);

/* The count of each feature of a dictionary, by id, in the current context. */
extern const uint32 *frequencies_of(const Frequencies *frequencies, const Dictionary *dictionary);

#endif
