/*
 * test_bisect.c
 *		Binary search, for every answer in every short range and at the ends of the integer types.
 */
#include "base/bisect.h"
#include "harness.h"

#define MAX_END 40

/* What the searches asked about. */
static int tries;
static int tries_outside;

/* The condition of a search from start to end whose answer is wanted. */
static bool
reaches(int number, int wanted, int start, int end)
{
	tries++;
	tries_outside += number < start || number >= end;
	return number >= wanted;
}

/* Search each range, empty and negative ones too, for each answer in it or beside it. */
static void
check_short_ranges(void)
{
	int wrong = 0;
	int slow = 0;

	for (int start = -3; start <= 3; start++)
	{
		for (int end = start; end <= MAX_END; end++)
		{
			for (int wanted = start - 1; wanted <= end + 1; wanted++)
			{
				int position = start;

				tries = 0;
				BISECT(position, end, reaches(middle, wanted, start, end));
				wrong += position != (wanted < start ? start : wanted > end ? end : wanted);
				slow += tries > 0 && 1 << (tries - 1) > end - start;
			}
		}
	}
	check(wrong == 0, "it finds the first number for which the condition holds, or else the end");
	check(tries_outside == 0, "it tries no number outside the range");
	check(slow == 0, "it takes no more tries than the range's length has bits");
}

int
main(void)
{
	static const int keys[] = {1, 3, 3, 3, 7};
	uint32_t narrow = 0;
	uint64_t wide = 0;
	int first = 0;
	int after = 0;
	int ends_read = 0;

	check_short_ranges();

	BISECT(first, 5, keys[middle] >= 3);
	BISECT(after, (ends_read++, 5), keys[middle] > 3);
	check(first == 1 && after == 4, "it finds both ends of a run of equal keys");
	check(ends_read == 1, "it evaluates the end once");

	BISECT(narrow, UINT32_MAX, middle >= UINT32_MAX - 1);
	BISECT(wide, UINT64_MAX, middle >= UINT64_MAX - 1);
	check(narrow == UINT32_MAX - 1 && wide == UINT64_MAX - 1, "the middle does not overflow");
	return finish();
}
