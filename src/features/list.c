/*
 * list.c
 *		Growing a list of features, and making a set of it.
 *
 * A join sorts a list for each row, and a comparison sort would mispredict a branch at almost every
 * other step.  Neither sort here branches on the order of two features.
 */
#include <string.h>

#include "features/list.h"

#define MIN_CAPACITY 64

/* Lists up to this long are sorted without allocating. */
#define STACK_FEATURES 1024

/* Merging beats a radix sort until the list has about this many features for each digit. */
#define MERGE_FEATURES_PER_DIGIT 12

/* Sort hashes by this many more bits than it takes to number them, and few will tie. */
#define EXTRA_BITS 3

#define DIGIT_BITS 8
#define DIGIT_VALUES (1 << DIGIT_BITS)
#define MAX_DIGITS (64 / DIGIT_BITS)
#define SIGN_BIT (UINT64_C(1) << 63)

/* The bits that one pass of the radix sort looks at. */
typedef struct Digit
{
	int shift;
	unsigned mask;
} Digit;

void
feature_list_reserve(FeatureList *list, size_t more)
{
	size_t needed = list->count + more;
	size_t capacity = list->capacity ? list->capacity * 2 : MIN_CAPACITY;

	if (needed <= list->capacity)
		return;
	if (capacity < needed)
		capacity = needed;
	list->features = host_realloc(list->features, capacity * sizeof(int64_t));
	list->capacity = capacity;
}

/* Put two features in order. */
static inline void
order_pair(int64_t *low, int64_t *high)
{
	int64_t a = *low;
	int64_t b = *high;

	*low = a < b ? a : b;
	*high = a < b ? b : a;
}

/*
 * Merge the sorted halves of a list.  Working inwards from both ends, for half of the steps each,
 * neither half can run out, so there are no bounds to check.
 */
static void
merge_halves(const int64_t *from, int64_t *to, size_t count)
{
	ptrdiff_t half = count / 2;
	ptrdiff_t left = 0;
	ptrdiff_t right = half;
	ptrdiff_t left_last = half - 1;
	ptrdiff_t right_last = count - 1;

	for (ptrdiff_t i = 0; i < half; i++)
	{
		int64_t a = from[left];
		int64_t b = from[right];
		int64_t y = from[left_last];
		int64_t z = from[right_last];

		to[i] = a <= b ? a : b;
		left += a <= b;
		right += a > b;
		to[count - 1 - i] = y > z ? y : z;
		left_last -= y > z;
		right_last -= y <= z;
	}
	if (count % 2)
		to[half] = from[left <= left_last ? left : right];
}

/* Sort two or more features, which both arrays hold, into the second array. */
static void
merge_sort(int64_t *scratch, int64_t *sorted, size_t count)
{
	size_t half = count / 2;

	host_assert(count >= 2);
	if (count > 3)
	{
		merge_sort(sorted, scratch, half);
		merge_sort(sorted + half, scratch + half, count - half);
		merge_halves(scratch, sorted, count);
		return;
	}

	/* For two features, the later steps change nothing. */
	order_pair(&sorted[0], &sorted[1]);
	order_pair(&sorted[1], &sorted[count - 1]);
	order_pair(&sorted[0], &sorted[1]);
}

/* Cover the bits in which features differ, lowest first.  ASCII trigrams need three digits. */
static int
choose_digits(const int64_t *features, size_t count, Digit *digits)
{
	uint64_t varying = 0;
	int digit_count = 0;

	for (size_t i = 1; i < count; i++)
		varying |= features[i] ^ features[0];

	while (varying)
	{
		Digit *digit = &digits[digit_count++];

		digit->shift = __builtin_ctzll(varying);
		digit->mask = (varying >> digit->shift) % DIGIT_VALUES;
		varying ^= (uint64_t) digit->mask << digit->shift;
	}
	return digit_count;
}

/* A feature's digit, such that negative features come first. */
static inline unsigned
digit_of(int64_t feature, Digit digit)
{
	return (((uint64_t) feature ^ SIGN_BIT) >> digit.shift) & digit.mask;
}

/* Copy features in the order of one digit, keeping the order of those that share it. */
static void
radix_pass(const int64_t *from, int64_t *to, size_t count, Digit digit)
{
	size_t positions[DIGIT_VALUES];
	size_t total = 0;

	memset(positions, 0, (digit.mask + 1) * sizeof(size_t));
	for (size_t i = 0; i < count; i++)
		positions[digit_of(from[i], digit)]++;
	for (unsigned value = 0; value <= digit.mask; value++)
	{
		size_t holders = positions[value];

		positions[value] = total;
		total += holders;
	}
	for (size_t i = 0; i < count; i++)
		to[positions[digit_of(from[i], digit)]++] = from[i];
}

static int64_t *sort_features(int64_t *features, int64_t *scratch, size_t count);

/* Finish sorting features that are in order but for their bits below the shift. */
static void
sort_ties(int64_t *features, int64_t *scratch, size_t count, int shift)
{
	for (size_t first = 0, end; first < count; first = end)
	{
		for (end = first + 1; end < count && features[end] >> shift == features[first] >> shift;)
			end++;
		if (end - first > 1 && sort_features(features + first, scratch, end - first) == scratch)
			memcpy(features + first, scratch, (end - first) * sizeof(int64_t));
	}
}

/* Sort two or more features, and return whichever of the two arrays holds the result. */
static int64_t *
sort_features(int64_t *features, int64_t *scratch, size_t count)
{
	Digit digits[MAX_DIGITS];
	int digit_count = choose_digits(features, count, digits);

	/* Hashes differ in every digit, but their top few nearly always decide. */
	int deciding = (64 - __builtin_clzll(count) + EXTRA_BITS + DIGIT_BITS - 1) / DIGIT_BITS;
	int skipped = digit_count == MAX_DIGITS && deciding < MAX_DIGITS ? digit_count - deciding : 0;

	if (count <= (size_t) (digit_count - skipped / 2) * MERGE_FEATURES_PER_DIGIT)
	{
		memcpy(scratch, features, count * sizeof(int64_t));
		merge_sort(scratch, features, count);
		return features;
	}

	for (int i = skipped; i < digit_count; i++)
	{
		int64_t *sorted = scratch;

		host_check_interrupts();
		radix_pass(features, sorted, count, digits[i]);
		scratch = features;
		features = sorted;
	}
	if (skipped > 0)
		sort_ties(features, scratch, count, digits[skipped].shift);
	return features;
}

/* Is each feature above the one before it? */
static inline bool
features_ascend(const int64_t *features, size_t count)
{
	for (size_t i = 1; i < count; i++)
		if (features[i - 1] >= features[i])
			return false;
	return true;
}

bool
feature_list_is_set(const FeatureList *list)
{
	return features_ascend(list->features, list->count);
}

/* Sort a list, and perhaps drop its repeats on the way back from the scratch array. */
static inline void
sort_list(FeatureList *list, bool keep_repeats)
{
	int64_t on_stack[STACK_FEATURES];
	int64_t *features = list->features;
	size_t count = list->count;
	size_t kept = 1;
	int64_t *scratch;
	int64_t *sorted;
	int64_t previous;

	if (feature_list_is_set(list))
		return;

	scratch = count <= STACK_FEATURES ? on_stack : host_alloc(count * sizeof(int64_t));
	sorted = sort_features(features, scratch, count);

	previous = features[0] = sorted[0];
	for (size_t i = 1; i < count; i++)
	{
		int64_t feature = sorted[i];

		features[kept] = feature;
		kept += keep_repeats | (feature != previous);
		previous = feature;
	}
	list->count = kept;

	if (scratch != on_stack)
		host_free(scratch);
}

void
feature_list_sort(FeatureList *list)
{
	sort_list(list, true);
}

void
feature_list_to_set(FeatureList *list)
{
	sort_list(list, false);
}

size_t
features_shared(const int64_t *a, size_t a_count, const int64_t *b, size_t b_count)
{
	size_t i = 0;
	size_t j = 0;
	size_t shared = 0;

	host_assert(features_ascend(a, a_count) && features_ascend(b, b_count));
	while (i < a_count && j < b_count)
	{
		int64_t from_a = a[i];
		int64_t from_b = b[j];

		shared += from_a == from_b;
		i += from_a <= from_b;
		j += from_a >= from_b;
	}
	return shared;
}
