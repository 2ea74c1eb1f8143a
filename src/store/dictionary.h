/*
 * dictionary.h
 *		Numbering the features of a join from zero.
 *
 * Numbers take half the room of features, and index plain arrays.  With them a set needs no
 * sorting, neither to drop its repeats nor to be intersected.
 */
#ifndef BAYESLSH_STORE_DICTIONARY_H
#define BAYESLSH_STORE_DICTIONARY_H

#include "base/host.h"

/* The most that a feature takes, here and in the arrays by id, when the table has just doubled. */
#define DICTIONARY_FEATURE_BYTES 96

typedef struct DictionarySlot
{
	int64 feature;
	uint32 id;
	uint32 last_set; /* the last set that held it, counted from 1; 0 in an empty slot */
} DictionarySlot;

typedef struct Dictionary
{
	uint32 count;
	int64 *features;	 /* by id */
	uint32 *frequencies; /* by id: how many sets held it */

	DictionarySlot *slots;
	uint32 slot_bits;
	uint32 room; /* the features that it can hold without growing */
	uint32 sets;
} Dictionary;

extern void dictionary_init(Dictionary *dictionary);

/*
 * Take one set, whose features may repeat.  Write the id of each distinct one, in order of first
 * appearance, and a hash that ignores their order.  Returns how many there are.
 */
extern uint32 dictionary_add_set(Dictionary *dictionary, const int64 *features, size_t count,
								 uint32 *ids, uint64 *hash);

/* The same without a dictionary: move the distinct features to the front. */
extern uint32 distinct_features(int64 *features, size_t count, Scratch *table, uint64 *hash);

/* No more sets will come. */
extern void dictionary_finish(Dictionary *dictionary);

#endif
