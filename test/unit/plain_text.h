/*
 * plain_text.h
 *		Plain tokenisers to check ours against.  They let utf8proc fold the whole text at once.
 */
#ifndef BAYESLSH_PLAIN_TEXT_H
#define BAYESLSH_PLAIN_TEXT_H

#include <stdlib.h>
#include <string.h>
#include <utf8proc.h>

#include "features/hash.h"
#include "features/list.h"

#define MAX_TEXT 200000

/* Folded words, with one space between them. */
typedef struct Words
{
	int32_t codes[MAX_TEXT];
	int count;
} Words;

/* Fold text, and find its words. */
static void
plain_words(const char *text, Words *words)
{
	uint8_t *folded = utf8proc_NFKC_Casefold((const uint8_t *) text);
	bool after_gap = false;
	int32_t code;

	words->count = 0;
	for (const uint8_t *next = folded; *next;)
	{
		next += utf8proc_iterate(next, -1, &code);
		if (!strchr("LMN", utf8proc_category_string(code)[0]))
		{
			after_gap = words->count > 0;
			continue;
		}
		if (after_gap)
			words->codes[words->count++] = ' ';
		words->codes[words->count++] = code;
		after_gap = false;
	}
	free(folded);
}

/* The character at a position, where all that lies outside the text is a space. */
static int64_t
code_at(const Words *words, int position)
{
	return position >= 0 && position < words->count ? words->codes[position] : ' ';
}

/* One trigram ends at each character of a word, and one at the space after it. */
static void
plain_trigrams(const Words *words, FeatureList *list)
{
	for (int i = 0; words->count > 0 && i <= words->count; i++)
	{
		int64_t second = code_at(words, i - 1);
		int64_t first = second == ' ' ? ' ' : code_at(words, i - 2);

		feature_list_append(list, first << 42 | second << 21 | code_at(words, i));
	}
}

/* Collect size units from each place where one starts, until a shingle reaches the end. */
static void
plain_shingles(const Words *words, int size, bool of_words, FeatureList *list)
{
	static uint8_t bytes[MAX_TEXT];
	int end = 0;

	for (int start = 0; end < words->count; start++)
	{
		size_t length = 0;
		int units = 0;

		if (of_words && code_at(words, start - 1) != ' ')
			continue;
		for (end = start; end < words->count && units < size; end++)
		{
			length += utf8proc_encode_char(words->codes[end], bytes + length);
			units += !of_words || code_at(words, end + 1) == ' ';
		}
		feature_list_append(list, feature_of_bytes(bytes, length));
	}
}

#endif
