/*
 * frequencies.h
 *		How many rows have each feature, for tf-idf on more rows than memory holds.
 */
#ifndef BAYESLSH_STORE_FREQUENCIES_H
#define BAYESLSH_STORE_FREQUENCIES_H

#include "exec/spill_file.h"
#include "store/dictionary.h"

#define FREQUENCIES_FILE "frequencies"

/* In the spill file, the number is a count.  In memory it is an id. */
typedef struct Numbered
{
	int64 feature;
	uint64 number;
} Numbered;

typedef struct Frequencies
{
	double sets;

	/* The features that several rows have, in ascending order, with their counts. */
	SpillFile *file;
} Frequencies;

/* The count of each feature of a dictionary, by id, in the current context. */
extern const uint32 *frequencies_of(const Frequencies *frequencies, const Dictionary *dictionary);

#endif
