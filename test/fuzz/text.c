/*
 * text.c
 *		The tokenisers take any bytes, and cut them as the plain ones do.
 */
#include "postgres.h"

#include "../unit/plain_text.h"
#include "features/fold.h"
#include "features/text.h"
#include "fuzz.h"

/* Folding departs from utf8proc after this many marks in a row, and at this vowel: see fold.c. */
#define MAX_MARKS 30
#define HANGUL_O_YAE 0x11A7

#define MAX_EXPANSION 18

static Words words;

/* Find the words of any bytes in the plain way.  Returns false if folding is meant to differ. */
static bool
find_words(const char *bytes, size_t size)
{
	uint8_t *text = memcpy(palloc0(size + 1), bytes, size);
	int marks = 0;

	REQUIRE(size * MAX_EXPANSION <= MAX_TEXT);
	for (size_t at = 0; at < size;)
	{
		int32_t parts[MAX_EXPANSION];
		int32_t code;
		ssize_t width = utf8proc_iterate(text + at, size - at, &code);
		ssize_t count;

		if (code <= 0)
		{
			code = text[at] = ' ';
			width = 1;
		}
		at += width;
		count = utf8proc_decompose_char(
			code, parts, MAX_EXPANSION,
			UTF8PROC_COMPOSE | UTF8PROC_COMPAT | UTF8PROC_CASEFOLD | UTF8PROC_IGNORE, NULL);
		REQUIRE(count >= 0 && count <= MAX_EXPANSION);
		for (int i = 0; i < count; i++)
		{
			marks = utf8proc_get_property(parts[i])->combining_class ? marks + 1 : 0;
			if (marks > MAX_MARKS || parts[i] == HANGUL_O_YAE)
				return false;
		}
	}
	plain_words((const char *) text, &words);
	return true;
}

/* Check that two lists are the same, and that the second becomes a set. */
static void
check_features(const FeatureList *expected, FeatureList *found)
{
	REQUIRE(found->count == expected->count);
	REQUIRE(found->count == 0 ||
			memcmp(found->features, expected->features, found->count * sizeof(int64_t)) == 0);
	feature_list_to_set(found);
	REQUIRE(feature_list_is_set(found));
}

void
fuzz_trigrams(const char *bytes, size_t size)
{
	FeatureList expected = {0};
	FeatureList found = {0};

	REQUIRE(text_trigrams(bytes, size, &found));
	if (!find_words(bytes, size))
		return;
	plain_trigrams(&words, &expected);
	check_features(&expected, &found);
}

/* The first byte chooses the size of a shingle, and the others are the text. */
static void
fuzz_shingles(const char *bytes, size_t size, bool of_words)
{
	FeatureList expected = {0};
	FeatureList found = {0};
	int units;

	if (size-- == 0)
		return;
	units = (uint8) *bytes == PG_UINT8_MAX ? MAX_SHINGLE_SIZE : 1 + (uint8) *bytes % 8;
	bytes++;
	REQUIRE((of_words ? text_word_shingles : text_char_shingles)(bytes, size, units, &found));
	if (!find_words(bytes, size))
		return;
	plain_shingles(&words, units, of_words, &expected);
	check_features(&expected, &found);
}

void
fuzz_word_shingles(const char *bytes, size_t size)
{
	fuzz_shingles(bytes, size, true);
}

void
fuzz_char_shingles(const char *bytes, size_t size)
{
	fuzz_shingles(bytes, size, false);
}

void
fuzz_fold(const char *bytes, size_t size)
{
	bool comparable = find_words(bytes, size);
	int position = 0;
	Folder folder;

	fold_start(&folder, bytes, size);
	while (fold_next(&folder))
		for (size_t i = 0; comparable && i < folder.count; i++)
		{
			int32_t code = folder.ascii ? folded_ascii[folder.ascii[i]] : folder.codes[i];

			/* The plain words have one space between them, and none before them. */
			if (code != ' ' || code_at(&words, position - 1) != ' ')
				REQUIRE(code == code_at(&words, position++));
		}
	REQUIRE(!folder.too_long && (!comparable || position >= words.count));
}
