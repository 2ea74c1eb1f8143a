/*
 * test_heap.c
 *		The heap, against a count of the keys that went into it.
 */
#include "harness.h"

#define MAX_COUNT 70

/* Few enough that many keys tie. */
#define KEYS 20

typedef struct Element
{
	int key;
	int id;
} Element;

#define HEAP_PREFIX least
#define HEAP_ELEMENT Element
#define HEAP_ABOVE(a, b) ((a)->key < (b)->key)
#include "base/heap_template.h"

#define HEAP_PREFIX greatest
#define HEAP_ELEMENT int
#define HEAP_ABOVE(a, b) (*(a) > *(b))
#include "base/heap_template.h"

/* Does popping a heap give each of these elements once, in the order of their keys? */
static bool
pops_in_order(Element *heap, const Element *elements, int count)
{
	bool seen[MAX_COUNT] = {false};
	int previous = 0;

	for (int left = count; left > 0; left--)
	{
		Element top = least_pop(heap, left);

		if (top.key < previous || seen[top.id] || top.key != elements[top.id].key)
			return false;
		seen[top.id] = true;
		previous = top.key;
	}
	return true;
}

/* Does replacing the top of a heap, whenever a key is lower, leave the lowest count keys? */
static bool
keeps_lowest(int count)
{
	int heap[MAX_COUNT];
	int occurrences[KEYS] = {0};
	int lowest[MAX_COUNT];
	bool right = true;

	for (int i = 0; i < 3 * count; i++)
	{
		int key = (int) (test_random() % KEYS);

		occurrences[key]++;
		if (i < count)
			greatest_push(heap, i, key);
		else if (key < heap[0])
			greatest_sift_down(heap, count, 0, key);
	}
	for (int left = count; left > 0; left--)
		lowest[left - 1] = greatest_pop(heap, left);
	for (int i = 0, key = 0; i < count; i++)
	{
		while (occurrences[key] == 0)
			key++;
		occurrences[key]--;
		right &= lowest[i] == key;
	}
	return right;
}

int
main(void)
{
	bool built_right = true;
	bool pushed_right = true;
	bool kept_right = true;

	for (int count = 0; count <= MAX_COUNT; count++)
	{
		Element elements[MAX_COUNT];
		Element built[MAX_COUNT];
		Element pushed[MAX_COUNT];

		for (int i = 0; i < count; i++)
		{
			built[i] = elements[i] = (Element){(int) (test_random() % KEYS), i};
			least_push(pushed, i, elements[i]);
		}
		least_build(built, count);
		built_right &= pops_in_order(built, elements, count);
		pushed_right &= pops_in_order(pushed, elements, count);
		kept_right &= keeps_lowest(count);
	}
	check(built_right, "a heap that was built at once pops each element once, in order");
	check(pushed_right, "so does one that was pushed to");
	check(kept_right, "replacing the top of a heap in the opposite order keeps the lowest keys");
	return finish();
}
