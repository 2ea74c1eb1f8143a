/*
 * text.h
 *		Cutting UTF-8 text into 64-bit features.
 */
#ifndef BAYESLSH_TEXT_H
#define BAYESLSH_TEXT_H

#include "features/list.h"

/* Append the trigrams of valid UTF-8 text, in the order of the text and with repeats. */
extern void text_trigrams(const char *text, size_t length, FeatureList *list);

#endif
