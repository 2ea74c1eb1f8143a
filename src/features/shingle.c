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

/*
 * A shingle is a slice from one unit's start to another's.  Starts are found this many bytes ahead.
 */
#define STRETCH_BYTES 2048

typedef enum Unit
{
	UNIT_WORD,
	UNIT_CHARACTER
} Unit;

/* Append the folder's current piece, leaving out spaces that follow no word. */
static void
append_piece(Words *words, const Folder *folder)
{
	size_t needed = words->length + folder->count * (folder->ascii ? 1 : MAX_UTF8_WIDTH);
	const uint8_t *ascii = folder->ascii;
	const size_t count = folder->count;
	bool in_word = words->length > 0 && words->bytes[words->length - 1] != ' ';
	uint8_t *next;

	if (needed >= words->capacity)
	{
		words->capacity = 2 * needed;
		words->bytes = host_realloc(words->bytes, words->capacity);
	}

	/*
	 * Words end too often to predict, so a space is always written, and then perhaps overwritten.
	 */
	next = words->bytes + words->length;
	for (size_t i = 0; i < count; i++)
	{
		int32_t code = ascii ? folded_ascii[ascii[i]] : folder->codes[i];

		*next = code;
		next += code >= 0x80 ? utf8proc_encode_char(code, next) : in_word | (code != ' ');
		in_word = code != ' ';
	}
	words->length = next - words->bytes;
}

/* Note where units start after the bytes from first up to end.  Returns the new count of starts. */
static size_t
find_starts(const Words *words, Unit unit, size_t first, size_t end, uint32_t *starts, size_t count)
{
	const uint8_t *bytes = words->bytes;

	for (size_t i = first; i < end; i++)
	{
		starts[count] = i + 1;
		count += unit == UNIT_WORD ? bytes[i] == ' ' : (bytes[i + 1] & 0xc0) != 0x80;
	}
	return count;
}

/* Append the shingles of some words, which are followed by a space. */
static void
cut_shingles(const Words *words, size_t size, Unit unit, FeatureList *list)
{
	const size_t gap = unit == UNIT_WORD;
	const size_t end = words->length + gap;
	const size_t count_before = list->count;
	uint32_t starts[MAX_SHINGLE_SIZE + STRETCH_BYTES + 1];
	size_t count = 1;

	starts[0] = 0;
	for (size_t first = 0; first < end; first += STRETCH_BYTES)
	{
		size_t shingles;

		host_check_interrupts();
		count =
			find_starts(words, unit, first,
						end - first < STRETCH_BYTES ? end : first + STRETCH_BYTES, starts, count);
		shingles = count > size ? count - size : 0;
		for (size_t i = 0; i + size < count; i++)
			feature_list_append(list, feature_of_bytes(words->bytes + starts[i],
													   starts[i + size] - gap - starts[i]));
		count -= shingles;
		memmove(starts, starts + shingles, count * sizeof(uint32_t));
	}
	if (list->count == count_before)
		feature_list_append(list, feature_of_bytes(words->bytes, words->length));
}

static bool
append_shingles(const char *text, size_t length, int size, Unit unit, FeatureList *list)
{
	Words words = {host_alloc(FIRST_CAPACITY), 0, FIRST_CAPACITY};
	Folder folder;

	fold_start(&folder, text, length);
	while (fold_next(&folder))
		append_piece(&words, &folder);
	if (words.length > 0 && words.bytes[words.length - 1] == ' ')
		words.length--;
	words.bytes[words.length] = ' ';
	if (words.length > 0 && !folder.too_long)
		cut_shingles(&words, size, unit, list);
	host_free(words.bytes);
	return !folder.too_long;
}

bool
text_word_shingles(const char *text, size_t length, int size, FeatureList *list)
{
	return append_shingles(text, length, size, UNIT_WORD, list);
}

bool
text_char_shingles(const char *text, size_t length, int size, FeatureList *list)
{
	return append_shingles(text, length, size, UNIT_CHARACTER, list);
}
