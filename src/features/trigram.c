/*
 * trigram.c
 *		Trigrams, as pg_trgm cuts them.  A feature is its three code points side by side.
 */
#include "features/fold.h"
#include "features/text.h"

#define CODE_BITS 21
#define THREE_SPACES ((uint64_t) ' ' << (2 * CODE_BITS) | (uint64_t) ' ' << CODE_BITS | ' ')

/*
 * Take in a folded character.  This always writes, but moves on only if it wrote a trigram.
 *
 * The window holds the two characters before this one, in their places in a trigram.  Each is XORed
 * with a space, so that padding is zero and no step needs a branch: a negated character has all of
 * the window's bits set, unless it is a space, which clears the window.
 */
static inline int64_t *
slide(uint64_t *window, uint64_t code, int64_t *output)
{
	uint64_t third = code ^ ' ';
	uint64_t trigram = *window | third;

	*output = (int64_t) (trigram ^ THREE_SPACES);
	*window = (trigram << CODE_BITS) & (-third & INT64_MAX);
	return output + (trigram != 0);
}

bool
text_trigrams(const char *text, size_t length, FeatureList *list)
{
	uint64_t window = 0;
	Folder folder;

	fold_start(&folder, text, length);
	while (fold_next(&folder))
	{
		const uint8_t *ascii = folder.ascii;
		size_t count = folder.count;
		int64_t *output;

		/* One more, for the space that ends the text. */
		feature_list_reserve(list, count + 1);
		output = list->features + list->count;
		if (ascii)
			for (size_t i = 0; i < count; i++)
				output = slide(&window, folded_ascii[ascii[i]], output);
		else
			for (size_t i = 0; i < count; i++)
				output = slide(&window, folder.codes[i], output);
		list->count = output - list->features;
	}

	if (window)
		slide(&window, ' ', &list->features[list->count++]);
	return !folder.too_long;
}
