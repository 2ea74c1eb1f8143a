/*
 * rates.c
 *		Upper bounds on a rate of agreement.  Working one out takes long, so a backend keeps them.
 */
#include "postgres.h"

#include <math.h>

#include "utils/memutils.h"

#include "index/scan/rates.h"
#include "verify/beta.h"

/* A backend keeps this many tables of rates. */
#define KEPT_TABLES 64

/* For each number of matches, the rate of agreement that is exceeded with miss_probability. */
struct RateBounds
{
	int hashes;
	double miss_probability;
	double rates[FLEXIBLE_ARRAY_MEMBER]; /* 0 until needed */
};

RateBounds *
rate_bounds(int hashes, double miss_probability)
{
	static MemoryContext context;
	static RateBounds *kept[KEPT_TABLES];
	static int count;
	size_t bytes = offsetof(RateBounds, rates) + (hashes + 1) * sizeof(double);
	RateBounds *table;

	for (int i = 0; i < count; i++)
		if (kept[i]->hashes == hashes && kept[i]->miss_probability == miss_probability)
			return kept[i];

	/* Start afresh.  Open scans may still use the old tables, but none outlives the transaction. */
	if (count == KEPT_TABLES)
	{
		MemoryContextSetParent(context, TopTransactionContext);
		context = NULL;
		count = 0;
	}
	if (!context)
		context = AllocSetContextCreate(TopMemoryContext, "bayeslsh rates", ALLOCSET_SMALL_SIZES);
	table = MemoryContextAllocZero(context, bytes);
	table->hashes = hashes;
	table->miss_probability = miss_probability;
	kept[count++] = table;
	return table;
}

double
collision_bound(const Family *family, RateBounds *table, int matches)
{
	double chance = family_chance(family, family_chunk_bits(family));

	if (table->rates[matches] == 0)
		table->rates[matches] = beta_upper_rate(matches, table->hashes, table->miss_probability);
	return fmin(1, fmax(0, (table->rates[matches] - chance) / (1 - chance)));
}
