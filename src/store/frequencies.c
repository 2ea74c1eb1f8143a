/*
 * frequencies.c
 *		How many rows have each feature, for tf-idf on more rows than memory holds.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "store/frequencies.h"

#define ST_SORT sort_by_feature
#define ST_ELEMENT_TYPE Numbered
#define ST_COMPARE(a, b) (((a)->feature > (b)->feature) - ((a)->feature < (b)->feature))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

const uint32 *
frequencies_of(const Frequencies *frequencies, const Dictionary *dictionary)
{
	uint32 *counts = host_alloc(dictionary->count * sizeof(uint32));
	Numbered *wanted = host_alloc(dictionary->count * sizeof(Numbered));
	uint64 end = spill_length(frequencies->file) / sizeof(Numbered);
	uint64 next = 0;

	for (uint32 id = 0; id < dictionary->count; id++)
		wanted[id] = (Numbered){dictionary->features[id], id};
	sort_by_feature(wanted, dictionary->count);
	for (uint32 i = 0; i < dictionary->count; i++)
	{
		counts[wanted[i].number] = 1;
		for (; next < end; next++)
		{
			const Numbered *known = spill_element(frequencies->file, next, sizeof(Numbered));

			if (known->feature == wanted[i].feature)
				counts[wanted[i].number] = known->number;
			if (known->feature >= wanted[i].feature)
				break;
		}
	}
	pfree(wanted);
	return counts;
}
