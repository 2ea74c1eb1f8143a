/*
 * table.c
 *		The exact chance of each outcome of a sequential test.
 *
 * This is a dynamic program over (hashes seen, hashes agreed).
 */
#include <math.h>
#include <string.h>

#include "verify/table.h"

/* Leaving out chances below this keeps the program's rows short. */
#define NEGLIGIBLE 1e-14

void
looks_add(Looks *looks, int hashes)
{
	host_assert(looks->count < MAX_LOOKS);
	host_assert(looks->count == 0 || hashes >= looks->hashes[looks->count - 1]);
	looks->hashes[looks->count] = hashes;
	looks->offset[looks->count + 1] = looks->offset[looks->count] + hashes + 1;
	looks->count++;
}

/* It is built outwards from its mode. */
void
binomial_distribution(int trials, double p, Distribution *out)
{
	int mode = (int) fmin(trials, (trials + 1) * p);
	double *chance = out->chance;
	double total = 1;
	int first = mode;
	int last = mode;

	host_assert(mode >= 0 && mode <= trials);
	chance[mode] = 1;
	for (; last < trials && chance[last] > NEGLIGIBLE; last++)
		total += chance[last + 1] = chance[last] * (trials - last) / (last + 1) * p / (1 - p);
	for (; first > 0 && chance[first] > NEGLIGIBLE; first--)
		total += chance[first - 1] = chance[first] * first / (trials - first + 1) * (1 - p) / p;
	for (int matches = first; matches <= last; matches++)
		chance[matches] /= total;
	out->first = first;
	out->last = last;
}

/* The distribution of a sum. */
static void
convolve(const Distribution *a, const Distribution *b, Distribution *sum)
{
	sum->first = a->first + b->first;
	sum->last = a->last + b->last;
	memset(sum->chance + sum->first, 0, (sum->last - sum->first + 1) * sizeof(double));
	for (int i = a->first; i <= a->last; i++)
	{
		double weight = a->chance[i];
		double *to = sum->chance + i;

		if (weight == 0)
			continue;
		for (int j = b->first; j <= b->last; j++)
			to[j] += weight * b->chance[j];
	}
}

void
table_outcomes(const Looks *looks, const uint8_t *table, double agreement, double *ends)
{
	size_t width = looks->hashes[looks->count - 1] + 1;
	double *space = host_alloc(3 * width * sizeof(double));
	Distribution alive = {.chance = space};
	Distribution step = {.chance = space + width};
	Distribution next = {.chance = space + 2 * width};

	host_check_interrupts();
	memset(ends, 0, table_length(looks) * sizeof(double));
	alive.chance[0] = 1;
	for (int look = 0; look < looks->count && alive.first <= alive.last; look++)
	{
		int offset = looks->offset[look];

		binomial_distribution(looks->hashes[look] - (look ? looks->hashes[look - 1] : 0), agreement,
							  &step);
		convolve(&alive, &step, &next);
		alive.first = next.last + 1;
		alive.last = 0;
		for (int matches = next.first; matches <= next.last; matches++)
		{
			bool goes_on = table[offset + matches] == ACTION_GO_ON;

			ends[offset + matches] = goes_on ? 0 : next.chance[matches];
			alive.chance[matches] = goes_on ? next.chance[matches] : 0;
			if (alive.chance[matches] > NEGLIGIBLE)
			{
				alive.first = matches < alive.first ? matches : alive.first;
				alive.last = matches;
			}
		}
	}
	host_free(space);
}

double
table_pass_probability(const Looks *looks, const uint8_t *table, double agreement)
{
	double *ends = host_alloc(table_length(looks) * sizeof(double));
	double kept = 0;

	table_outcomes(looks, table, agreement, ends);
	for (size_t entry = 0; entry < table_length(looks); entry++)
		kept += table[entry] == ACTION_KEEP ? ends[entry] : 0;
	host_free(ends);
	return kept;
}

int
binomial_cut(int hashes, double agreement, double probability)
{
	Distribution matches = {.chance = host_alloc((hashes + 1) * sizeof(double))};
	double reached = 0;
	int cut;

	binomial_distribution(hashes, agreement, &matches);
	for (cut = matches.last; cut >= matches.first; cut--)
	{
		reached += matches.chance[cut];
		if (reached >= probability)
			break;
	}
	host_free(matches.chance);
	return cut < matches.first ? 0 : cut;
}
