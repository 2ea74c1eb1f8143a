/*
 * trigram.c
 *		Trigrams, as pg_trgm cuts them.  A feature is its three code points side by side.
 */
#include "features/fold.h"
#include "features/text.h"

#define CODE_BITS 21
#define TWO_SPACES ((uint64_t) ' ' << (2 * CODE_BITS) | (uint64_t) ' ' << CODE_BITS)

/*
 * The two characters before the next one, in their places in a trigram.  Each is XORed with a
 * space, so that padding is zero and the end of a word needs a mask rather than a branch.
 */
typedef struct Window
{
	uint64_t first;
	uint64_t second;
} Window;

/* Take in a folded character.  This always writes, but moves on only if it wrote a trigram. */
static inline int64_t *
slide(Window *window, uint64_t code, int64_t *output)
{
	uint64_t third = code ^ ' ';
	uint64_t trigram = window->first | window->second | third;
	uint64_t in_word = -(uint64_t) (third != 0);

	*output = (int64_t) (trigram ^ (TWO_SPACES | ' '));
	window->first = (window->second << CODE_BITS) & in_word;
	window->second = third << CODE_BITS;
	return output + (trigram != 0);
}

bool
text_trigrams(const char *text, size_t length, FeatureList *list)
{
	Window window = {0, 0};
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

	if (window.second)
		slide(&window, ' ', &list->features[list->count++]);
	return !folder.too_long;
}
