/*
 * fold.c
 *		NFKC_Casefold in bounded memory.
 *
 * utf8proc maps each character and composes the result.  The step between, which puts combining
 * marks in order, is done here, because utf8proc's needs the whole text and takes quadratic time on
 * a run of marks.
 *
 * A starter is a character of combining class 0, past which no mark moves.  An ASCII character is a
 * starter and never combines with what precedes it, so the text can be cut before any of them.
 */
#include <string.h>
#include <utf8proc.h>

#include "features/fold.h"

/* Older tables would make spaces of the newer letters, and so give other stored features. */
#if UTF8PROC_VERSION_MAJOR * 100 + UTF8PROC_VERSION_MINOR < 208
#error "bayeslsh needs utf8proc 2.8 or later, for Unicode 15"
#endif

#define FOLD_OPTIONS                                                                               \
	(UTF8PROC_STABLE | UTF8PROC_COMPOSE | UTF8PROC_COMPAT | UTF8PROC_CASEFOLD | UTF8PROC_IGNORE)

/* Unicode promises that no character decomposes into more than this many. */
#define MAX_EXPANSION 18

/* As in Unicode's Stream-Safe Text Format, a longer run of non-starters is broken by a barrier. */
#define MAX_MARKS 30

/*
 * A starter that combines with nothing.  Mapping removes the text's own, so any that we see is
 * ours.
 */
#define BARRIER 0x034F

/* utf8proc 2.8 mistakes this vowel for an empty final consonant, and drops it. */
#define HANGUL_O_YAE 0x11A7

/* Long enough to cost nothing, short enough to be cancelled promptly. */
#define MAX_ASCII_PIECE 65536

const uint8_t folded_ascii[128] = "                                "
								  "                0123456789      "
								  " abcdefghijklmnopqrstuvwxyz     "
								  " abcdefghijklmnopqrstuvwxyz     ";

size_t
ascii_prefix_length(const char *text, size_t length)
{
	size_t position = 0;

	for (; position + sizeof(uint64_t) <= length; position += sizeof(uint64_t))
	{
		uint64_t bytes;

		memcpy(&bytes, text + position, sizeof(bytes));
		if (bytes & UINT64_C(0x8080808080808080))
			break;
	}
	while (position < length && (uint8_t) text[position] < 0x80)
		position++;
	return position;
}

/* Is the character at this position, if there is one, outside ASCII? */
static bool
non_ascii_at(const Folder *folder, const uint8_t *position)
{
	return position < folder->end && *position >= 0x80;
}

/* Is this a letter, a mark or a digit?  utf8proc numbers the categories L, M and N in a row. */
static bool
is_word_character(int32_t code)
{
	utf8proc_category_t category = utf8proc_category(code);

	return category >= UTF8PROC_CATEGORY_LU && category <= UTF8PROC_CATEGORY_NO;
}

/* Where a mark belongs among its neighbours; 0 for a starter. */
static int
combining_class(int32_t code)
{
	return utf8proc_get_property(code)->combining_class;
}

/* Add a decomposed character to those pending, in canonical order. */
static void
add_pending(Folder *folder, int32_t code)
{
	int32_t *pending = folder->pending;
	int class = combining_class(code);
	int position;

	if (class ? folder->trailing_marks == MAX_MARKS : code == HANGUL_O_YAE)
	{
		pending[folder->pending_count++] = BARRIER;
		folder->trailing_marks = 0;
	}

	position = folder->pending_count++;
	folder->trailing_marks = class ? folder->trailing_marks + 1 : 0;
	for (int i = 1; i < folder->trailing_marks && combining_class(pending[position - 1]) > class;
		 i++)
	{
		pending[position] = pending[position - 1];
		position--;
	}
	pending[position] = code;
}

/* Read one character, and add what it maps to. */
static void
map_character(Folder *folder)
{
	int32_t parts[MAX_EXPANSION];
	int32_t code;
	utf8proc_ssize_t width = utf8proc_iterate(folder->next, folder->end - folder->next, &code);
	utf8proc_ssize_t part_count;

	if (width < 0)
	{
		width = 1;
		code = ' ';
	}
	folder->next += width;

	part_count = utf8proc_decompose_char(code, parts, MAX_EXPANSION, FOLD_OPTIONS, NULL);
	for (int i = 0; i < part_count && i < MAX_EXPANSION; i++)
		add_pending(folder, parts[i]);
}

/* Make a piece of the next character and of those after it that are not ASCII. */
static void
fold_unicode_piece(Folder *folder)
{
	int32_t *pending = folder->pending;
	bool more;
	int open;
	int closed;
	int finished;

	/* The room left over holds one more character, with a barrier before each of its parts. */
	do
	{
		map_character(folder);
		more = non_ascii_at(folder, folder->next);
	} while (more && folder->pending_count <= FOLD_BUFFER - 2 * MAX_EXPANSION);

	/*
	 * If the buffer filled up, then the last starter may get more marks, and may yet combine with
	 * the character before it.  Both wait for the next piece.
	 */
	open = more ? folder->trailing_marks + 1 : 0;
	closed = folder->pending_count - open;
	finished = utf8proc_normalize_utf32(pending, closed, FOLD_OPTIONS) - (more ? 1 : 0);

	folder->ascii = NULL;
	folder->count = 0;
	for (int i = 0; i < finished; i++)
		if (pending[i] != BARRIER)
			folder->codes[folder->count++] = is_word_character(pending[i]) ? pending[i] : ' ';

	if (more)
	{
		pending[0] = pending[finished];
		memmove(pending + 1, pending + closed, open * sizeof(int32_t));
		folder->pending_count = 1 + open;
	}
	else
		folder->pending_count = folder->trailing_marks = 0;
}

void
fold_start(Folder *folder, const char *text, size_t length)
{
	folder->too_long = false;
	folder->next = (const uint8_t *) text;
	folder->end = folder->next + length;
	folder->total = 0;
	folder->pending_count = 0;
	folder->trailing_marks = 0;
}

bool
fold_next(Folder *folder)
{
	size_t left = folder->end - folder->next;
	size_t plain;

	if (left == 0)
		return false;
	host_check_interrupts();

	plain = ascii_prefix_length((const char *) folder->next,
								left < MAX_ASCII_PIECE ? left : MAX_ASCII_PIECE);

	/* An accent that follows would combine with the last of them. */
	if (plain > 0 && non_ascii_at(folder, folder->next + plain))
		plain--;

	if (plain > 0)
	{
		folder->ascii = folder->next;
		folder->count = plain;
		folder->next += plain;
	}
	else
		fold_unicode_piece(folder);

	folder->total += folder->count;
	folder->too_long = folder->total > MAX_FOLDED_CHARACTERS;
	return !folder->too_long;
}
