/*
 * scorer.h
 *		The similarity of two Datums, for callers that ask about many pairs.
 *
 * A scan or a nested loop repeats one of the two values, and reading a value can cost far more than
 * measuring it.  So a scorer remembers what it read.
 */
#ifndef BAYESLSH_MEASURES_SCORER_H
#define BAYESLSH_MEASURES_SCORER_H

#include "types/value.h"

typedef struct Scorer Scorer;

/*
 * A scorer for a kind of value that has this measure.  It lives in the current context.  Arrays are
 * sets under Jaccard and containment, and otherwise vectors, and their types of element may differ.
 * Under resemblance the second value is an array of featuresets, and a score of NaN stands for
 * NULL.
 */
extern Scorer *scorer_create(const Measure *measure, ValueKind kind);

/* Give back its memory early. */
extern void scorer_destroy(Scorer *scorer);

/* Promise that the first value (0) or the second (1) will be the same in every call. */
extern void scorer_fix(Scorer *scorer, int side);

/* The similarity of two values that are not NULL.  This leaves memory in the current context. */
extern double scorer_score(Scorer *scorer, Datum first, Datum second);

#endif
