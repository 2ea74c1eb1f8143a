/*
 * test_text.c
 *		The tokenisers, against plain ones that let utf8proc fold the whole text at once.
 */
#include <stdlib.h>
#include <string.h>
#include <utf8proc.h>

#include "features/hash.h"
#include "features/text.h"
#include "harness.h"
#include "plain_text.h"

#define ACUTE "\xcc\x81"
#define DOT_BELOW "\xcc\xa3"

/* Characters that expand, vanish, change places or combine.  The first ASCII_CHOICES are ASCII. */
static const int32_t alphabet[] = {
	'a',	'E',	'z',	'7',	' ',	' ',	'<',	'_',	 0xAD,	  0xB4,	  0xDF,
	0xE9,	0x130,	0x301,	0x308,	0x323,	0x338,	0x345,	0x34F,	 0x3A3,	  0x416,  0x627,
	0x653,	0x9BE,	0x9C7,	0xF73,	0x1100, 0x1161, 0x11A8, 0x1EC7,	 0x200D,  0x2014, 0x212B,
	0x3099, 0x304B, 0x4E2D, 0xAC00, 0xFB03, 0xFDFA, 0xFF21, 0x1D400, 0x1F600, 0x20000};

#define ASCII_CHOICES 8
#define ALL_CHOICES (sizeof(alphabet) / sizeof(alphabet[0]))

static char text[MAX_TEXT];

/* Fill text with characters from alphabet[first .. last). */
static void
random_text(int characters, size_t first, size_t last)
{
	uint8_t *end = (uint8_t *) text;

	for (int i = 0; i < characters; i++)
		end += utf8proc_encode_char(alphabet[first + test_random() % (last - first)], end);
	*end = '\0';
}

/* Do two lists hold the same features in the same order?  This frees them. */
static bool
same_lists(FeatureList *a, FeatureList *b)
{
	bool same = a->count == b->count;

	for (size_t i = 0; same && i < a->count; i++)
		same = a->features[i] == b->features[i];
	host_free(a->features);
	host_free(b->features);
	return same;
}

/* Do all three tokenisers cut text as the plain ones do? */
static bool
cuts_plainly(void)
{
	static Words words;
	int size = 1 + test_random() % 5;
	FeatureList expected = {0};
	FeatureList found = {0};

	plain_words(text, &words);
	plain_trigrams(&words, &expected);
	plain_shingles(&words, size, true, &expected);
	plain_shingles(&words, size, false, &expected);

	text_trigrams(text, strlen(text), &found);
	text_word_shingles(text, strlen(text), size, &found);
	text_char_shingles(text, strlen(text), size, &found);
	return same_lists(&expected, &found);
}

/* Likewise for many random texts of a limited length. */
static bool
cuts_random_texts(int trials, int longest, size_t first, size_t last)
{
	bool passed = true;

	for (int trial = 0; trial < trials; trial++)
	{
		random_text(test_random() % (longest + 1), first, last);
		passed &= cuts_plainly();
	}
	return passed;
}

/* Do two strings have the same trigrams? */
static bool
same_trigrams(const char *a, const char *b)
{
	FeatureList from_a = {0};
	FeatureList from_b = {0};

	text_trigrams(a, strlen(a), &from_a);
	text_trigrams(b, strlen(b), &from_b);
	return same_lists(&from_a, &from_b);
}

/* How many trigrams a string has, with repeats. */
static size_t
trigram_count(const char *string)
{
	FeatureList list = {0};

	text_trigrams(string, strlen(string), &list);
	host_free(list.features);
	return list.count;
}

/* Fill text with a start, many copies of a middle, and an end. */
static void
repeat_text(const char *start, const char *middle, int copies, const char *end)
{
	char *next = stpcpy(text, start);

	for (int i = 0; i < copies; i++)
		next = stpcpy(next, middle);
	stpcpy(next, end);
}

int
main(void)
{
	bool passed = true;

	for (int32_t code = 1; code < 0x20000; code++)
		if (utf8proc_codepoint_valid(code))
		{
			text[0] = 'A';
			text[1 + utf8proc_encode_char(code, (uint8_t *) text + 1)] = '\0';
			passed &= cuts_plainly();
		}
	check(passed, "every character of the first two planes, after a letter");

	check(cuts_random_texts(5000, 40, 0, ASCII_CHOICES), "ASCII");
	check(cuts_random_texts(20000, 12, 0, ALL_CHOICES), "short mixed texts");
	check(cuts_random_texts(200, 2000, ASCII_CHOICES, ALL_CHOICES),
		  "texts that fill the buffer many times");

	passed = true;
	for (int copies = 65533; copies <= 65538; copies++)
	{
		repeat_text("", "e", copies, ACUTE "s");
		passed &= cuts_plainly();
	}
	check(passed, "an accent where a long ASCII text is cut");

	/* The dot sorts before the accents and combines with the letter, if it is within reach. */
	repeat_text("x a", ACUTE, 29, DOT_BELOW);
	check(cuts_plainly(), "30 marks are put in order");
	repeat_text("x a", ACUTE, 30, DOT_BELOW);
	check(!cuts_plainly(), "a 31st mark stays where it is");
	repeat_text("x", ACUTE DOT_BELOW, 40000, "");
	check(trigram_count(text) == 80002, "a long run of marks loses none");

	check(trigram_count("\xea\xb0\x80\xe1\x86\xa7") == 3,
		  "U+11A7 survives after a Hangul syllable");
	check(same_trigrams("ab\xff"
						"cd\xed\xa0\x80 \xe4\xb8",
						"ab cd"),
		  "bytes that are not UTF-8 end a word");
	check(feature_of_bytes("", 0) == INT64_C(0x2d06800538d394c2), "the hash is XXH3-64");
	return finish();
}
