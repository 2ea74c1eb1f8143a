/*
 * shingle.c
 *		Shingles of words and of characters.
 *
 * The text is first rewritten as its folded words with single spaces between them.  A shingle of
 * either kind is then a slice of those bytes.
 */
#include <string.h>
#include <utf8proc.h>

#include "features/fold.h"
#include "features/hash.h"
#include "features/text.h"

#define MAX_UTF8_WIDTH 4
#define FIRST_CAPACITY 256

typedef struct Words
{
	uint8_t *bytes;
	size_t length;
	size_t capacity;
} Words;

/* Given where a word or a character starts, where does it end? */
typedef size_t (*UnitEnd)(const Words *words, size_t start);

/* Append the folder's current piece, leaving out spaces that follow no word. */
static void
append_piece(Words *words, const Folder *folder)
{
	size_t needed = words->length + folder->count * (folder->ascii ? 1 : MAX_UTF8_WIDTH);

	if (needed > words->capacity)
	{
		words->capacity = 2 * needed;
		words->bytes = host_realloc(words->bytes, words->capacity);
	}

	for (size_t i = 0; i < folder->count; i++)
	{
		int32_t code = folder->ascii ? folded_ascii[folder->ascii[i]] : folder->codes[i];

		if (code >= 0x80)
			words->length += utf8proc_encode_char(code, words->bytes + words->length);
		else if (code != ' ' || (words->length > 0 && words->bytes[words->length - 1] != ' '))
			words->bytes[words->length++] = code;
	}
}

/* The end of a word. */
static size_t
word_end(const Words *words, size_t start)
{
	const uint8_t *space = memchr(words->bytes + start, ' ', words->length - start);

	return space ? (size_t) (space - words->bytes) : words->length;
}

/* The end of a character. */
static size_t
character_end(const Words *words, size_t start)
{
	return start + utf8proc_utf8class[words->bytes[start]];
}

/* Append the shingles of a text, whose units have gap bytes between them. */
static bool
append_shingles(const char *text, size_t length, int size, UnitEnd unit_end, size_t gap,
				FeatureList *list)
{
	Words words = {host_alloc(FIRST_CAPACITY), 0, FIRST_CAPACITY};
	Folder folder;

	fold_start(&folder, text, length);
	while (fold_next(&folder))
		append_piece(&words, &folder);
	if (words.length > 0 && words.bytes[words.length - 1] == ' ')
		words.length--;

	if (words.length > 0 && !folder.too_long)
	{
		size_t start = 0;
		size_t end = unit_end(&words, 0);

		for (int units = 1; units < size && end < words.length; units++)
			end = unit_end(&words, end + gap);
		feature_list_append(list, feature_of_bytes(words.bytes, end));

		while (end < words.length)
		{
			host_check_interrupts();
			start = unit_end(&words, start) + gap;
			end = unit_end(&words, end + gap);
			feature_list_append(list, feature_of_bytes(words.bytes + start, end - start));
		}
	}

	host_free(words.bytes);
	return !folder.too_long;
}

bool
text_word_shingles(const char *text, size_t length, int size, FeatureList *list)
{
	return append_shingles(text, length, size, word_end, 1, list);
}

bool
text_char_shingles(const char *text, size_t length, int size, FeatureList *list)
{
	return append_shingles(text, length, size, character_end, 0, list);
}
