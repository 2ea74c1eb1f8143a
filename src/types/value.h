/*
 * value.h
 *		Reading a Datum of any supported type as features.
 */
#ifndef BAYESLSH_TYPES_VALUE_H
#define BAYESLSH_TYPES_VALUE_H

#include "features/weights.h"
#include "types/size.h"

/* The longest text that is cut into features, in bytes of the database's encoding. */
#define MAX_TEXT_BYTES (32 * 1024 * 1024)

typedef enum ValueKind
{
	VALUE_UNSUPPORTED,
	VALUE_TEXT,
	VALUE_TSVECTOR,
	VALUE_ARRAY,
	VALUE_FEATURESET,
	VALUE_MINHASH,
	VALUE_SIMHASH,
	VALUE_VECTOR /* not an array, but casts implicitly to real[]; the caller applies the cast */
} ValueKind;

/* Do values of this kind, with this element type if any, make sense only as directions? */
extern bool value_is_only_vector(ValueKind kind, Oid element_type);

/*
 * How values of a type are read, looking through domains.  Every type that this calls VALUE_TEXT
 * is stored as text is.  An array of any element type is VALUE_ARRAY: reading it may still fail.
 */
extern ValueKind value_kind(Oid type);

/* Raise an error unless arrays with these elements can be read as sets. */
extern void value_check_set_element(Oid element_type);

/* Raise an error if the header of a text or an array, perhaps toasted, shows it to be too large. */
extern void value_check_header(ValueKind kind, Datum value);

/* Detoast an array, unless its header shows too many elements for a set. */
extern ArrayType *value_set_array(Datum value);

/*
 * Append the features of a value that is not NULL and can be read as a set, in any order and
 * perhaps with repeats, and without any weights.  The list grows in the context that it was first
 * allocated in; other memory is left in the current context.
 */
extern void value_features(ValueKind kind, Datum value, FeatureList *list);

/*
 * Replace the contents of a list with the ascending, distinct features of such a value, each
 * weighted by how often it occurs.  A lexeme occurs once for each position, and at least once.  A
 * featureset gives its own weights, or 1.  Memory is treated in the same way.
 */
extern void value_counts(ValueKind kind, Datum value, WeightedList *counts);

/*
 * Read such a value as a measure sees it: ascending features, with weights if it is a featureset
 * that has them.  They lie in the value itself, or in the current context.
 */
extern Content value_set(ValueKind kind, Datum value, const Measure *measure);

/* Append the shingles of a text, as text_word_shingles or text_char_shingles cuts them. */
typedef bool (*ShingleCutter)(const char *text, size_t length, int size, FeatureList *list);
extern void value_shingles(Datum value, ShingleCutter cut, int size, FeatureList *list);

#endif
