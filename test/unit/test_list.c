/*
 * test_list.c
 *		Making sets of features, against qsort.
 */
#include <stdlib.h>

#include "features/list.h"
#include "harness.h"

/* The order of two features, for qsort. */
static int
compare_features(const void *a, const void *b)
{
	int64_t first = *(const int64_t *) a;
	int64_t second = *(const int64_t *) b;

	return (first > second) - (first < second);
}

/* Does a random list, whose features vary in these bits, become the right set? */
static bool
becomes_set(size_t count, uint64_t varying)
{
	uint64_t fixed = test_random() & ~varying;
	int64_t *expected = host_alloc(count * sizeof(int64_t));
	size_t distinct = 0;
	FeatureList list = {0};
	bool same;

	for (size_t i = 0; i < count; i++)
	{
		bool repeat = i > 0 && test_random() % 4 == 0;

		expected[i] =
			repeat ? expected[test_random() % i] : (int64_t) (fixed | (test_random() & varying));
		feature_list_append(&list, expected[i]);
	}
	qsort(expected, count, sizeof(int64_t), compare_features);
	for (size_t i = 0; i < count; i++)
		if (i == 0 || expected[i] != expected[distinct - 1])
			expected[distinct++] = expected[i];

	feature_list_to_set(&list);
	same = list.count == distinct;
	for (size_t i = 0; same && i < distinct; i++)
		same = list.features[i] == expected[i];

	host_free(list.features);
	host_free(expected);
	return same;
}

/* Two random subsets of -32..31 share as many features as their bitmaps do bits. */
static bool
shares_as_bitmaps_do(void)
{
	uint64_t bitmaps[2] = {test_random(), test_random() >> test_random() % 64};
	int64_t sets[2][64];
	size_t counts[2] = {0, 0};

	for (int side = 0; side < 2; side++)
		for (int bit = 0; bit < 64; bit++)
			if (bitmaps[side] >> bit & 1)
				sets[side][counts[side]++] = bit - 32;
	return features_shared(sets[0], counts[0], sets[1], counts[1]) ==
		   (size_t) __builtin_popcountll(bitmaps[0] & bitmaps[1]);
}

int
main(void)
{
	static const struct
	{
		const char *name;
		uint64_t varying;
	} shapes[] = {
		{"hashes", UINT64_MAX},
		{"trigrams", UINT64_C(0x7f) << 42 | 0x7f << 21 | 0x7f},
		{"small integers", 0x3ff},
		{"features of both signs", UINT64_C(0x8000000000000003)},
		{"copies of one feature", 0},
		{"features that tie in their top digits", UINT64_C(0x8101010101ffffff)},
	};
	bool passed;

	for (size_t shape = 0; shape < sizeof(shapes) / sizeof(shapes[0]); shape++)
	{
		passed = becomes_set(100000, shapes[shape].varying);
		for (size_t count = 0; count <= 1100; count++)
			passed &= becomes_set(count, shapes[shape].varying);
		check(passed, "lists of %s become sets", shapes[shape].name);
	}

	passed = true;
	for (int trial = 0; trial < 1000; trial++)
		passed &= shares_as_bitmaps_do();
	check(passed, "shared features are counted");
	return finish();
}
