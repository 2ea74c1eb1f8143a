/*
 * text.h
 *		Cutting UTF-8 text into 64-bit features.  doc/formats.md specifies them.
 *
 * Each function appends features in the order of the text and with repeats.  It returns false, with
 * only some of them appended, if the text folds to more than MAX_FOLDED_CHARACTERS.
 */
#ifndef BAYESLSH_FEATURES_TEXT_H
#define BAYESLSH_FEATURES_TEXT_H

#include "features/list.h"

/* Each byte of a text is hashed once for each shingle that holds it. */
#define MAX_SHINGLE_SIZE 1024

/* The trigrams of each word, padded with two spaces before it and one after. */
extern bool text_trigrams(const char *text, size_t length, FeatureList *list);

/* Each run of this many words (at least 1), or all of the words if there are fewer. */
extern bool text_word_shingles(const char *text, size_t length, int size, FeatureList *list);

/* Likewise for the characters of the words, with one space between a word and the next. */
extern bool text_char_shingles(const char *text, size_t length, int size, FeatureList *list);

#endif
