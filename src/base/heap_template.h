/*
 * heap_template.h
 *		A binary heap of structs in an array that the caller owns.
 *
 * PostgreSQL's binaryheap holds Datums, and compares them through a function pointer.  This one
 * is for hot loops.  Define these, and then include this file:
 *
 *		HEAP_PREFIX		 the start of the functions' names
 *		HEAP_ELEMENT	 the type of an element
 *		HEAP_ABOVE(a, b) whether the element that a points to belongs nearer the top than b's
 */
#include "base/host.h"

#define HEAP_PASTE(prefix, name) prefix##_##name
#define HEAP_EXPAND(prefix, name) HEAP_PASTE(prefix, name)
#define HEAP_NAME(name) HEAP_EXPAND(HEAP_PREFIX, name)

/* Put an element at a position whose children head heaps, or as far below it as it belongs. */
static inline void
HEAP_NAME(sift_down)(HEAP_ELEMENT *heap, size_t count, size_t position, HEAP_ELEMENT element)
{
	for (size_t child = 2 * position + 1; child < count; position = child, child = 2 * child + 1)
	{
		child += child + 1 < count && HEAP_ABOVE(&heap[child + 1], &heap[child]);
		if (!HEAP_ABOVE(&heap[child], &element))
			break;
		heap[position] = heap[child];
	}
	heap[position] = element;
}

/* Make a heap of elements that are in any order. */
static inline void
HEAP_NAME(build)(HEAP_ELEMENT *heap, size_t count)
{
	for (size_t position = count / 2; position-- > 0;)
		HEAP_NAME(sift_down)(heap, count, position, heap[position]);
}

/* Add an element to a heap of count elements, which has room for one more. */
static inline void
HEAP_NAME(push)(HEAP_ELEMENT *heap, size_t count, HEAP_ELEMENT element)
{
	size_t position = count;

	for (; position > 0 && HEAP_ABOVE(&element, &heap[(position - 1) / 2]);
		 position = (position - 1) / 2)
		heap[position] = heap[(position - 1) / 2];
	heap[position] = element;
}

/* Take the top from a heap of count elements, which is not empty. */
static inline HEAP_ELEMENT
HEAP_NAME(pop)(HEAP_ELEMENT *heap, size_t count)
{
	HEAP_ELEMENT top;

	host_assert(count > 0);
	top = heap[0];
	HEAP_NAME(sift_down)(heap, count - 1, 0, heap[count - 1]);
	return top;
}

#undef HEAP_PREFIX
#undef HEAP_ELEMENT
#undef HEAP_ABOVE
#undef HEAP_PASTE
#undef HEAP_EXPAND
#undef HEAP_NAME
