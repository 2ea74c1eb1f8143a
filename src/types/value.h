/*
 * value.h
 *		Reading a Datum of any supported type as features.
 */
#ifndef BAYESLSH_VALUE_H
#define BAYESLSH_VALUE_H

#include "features/list.h"

/* The longest text that is cut into features, in bytes of the database's encoding. */
#define MAX_TEXT_BYTES (32 * 1024 * 1024)

typedef enum ValueKind
{
	VALUE_UNSUPPORTED,
	VALUE_TEXT,
	VALUE_TSVECTOR,
	VALUE_ARRAY,
	VALUE_FEATURESET,
	VALUE_MINHASH
} ValueKind;

/*
 * How values of a type are read, looking through domains.  Every type that this calls VALUE_TEXT
 * is stored as text is.  An array of any element type is VALUE_ARRAY: reading it may still fail.
 */
extern ValueKind value_kind(Oid type);

/* Raise an error unless arrays with these elements can be read as sets. */
extern void value_check_set_element(Oid element_type);

/*
 * Append the features of a value that is not NULL and not a sketch, in any order and perhaps with
 * repeats.  The list grows in the context that it was first allocated in; other memory is left in
 * the current context.
 */
extern void value_features(ValueKind kind, Datum value, FeatureList *list);

/* Likewise, the shingles of a text, as text_word_shingles or text_char_shingles cuts them. */
typedef bool (*ShingleCutter)(const char *text, size_t length, int size, FeatureList *list);
extern void value_shingles(Datum value, ShingleCutter cut, int size, FeatureList *list);

/* Raise an error if one value has more than MAX_FEATURES. */
extern void value_check_feature_count(size_t count);

#endif
