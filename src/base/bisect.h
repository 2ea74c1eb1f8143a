/*
 * bisect.h
 *		Binary search over any range of integers.
 *
 * bsearch() finds only equal elements, and only in arrays.  Our searches want the first position
 * at which a condition holds, and also run over pages, spill files and computed values.
 */
#ifndef BAYESLSH_BASE_BISECT_H
#define BAYESLSH_BASE_BISECT_H

/*
 * Advance the variable "position" to the first number below "end" for which the condition holds, or
 * to "end" if there is none.  The condition names the number to try as "middle", and once it
 * is true must stay true for all higher ones.  For example:
 *
 *		uint32 first = 0;
 *
 *		BISECT(first, count, keys[middle] >= key);
 */
#define BISECT(position, end, condition)                                                           \
	do                                                                                             \
	{                                                                                              \
		for (__typeof__(position) bisect_end = (end); (position) < bisect_end;)                    \
		{                                                                                          \
			__typeof__(position) middle = (position) + (bisect_end - (position)) / 2;              \
                                                                                                   \
			if (condition)                                                                         \
				bisect_end = middle;                                                               \
			else                                                                                   \
				(position) = middle + 1;                                                           \
		}                                                                                          \
	} while (0)

#endif
