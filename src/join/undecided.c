/*
 * undecided.c
 *		Running a sequential test on many pairs of items at once.
 *
 * The verifier and the estimates both use this loop.  ../external/comparer.c has another, for pairs
 * of signatures, which gives the same verdicts.
 */
#include "postgres.h"

#include "join/undecided.h"

void
undecided_look(Undecided *undecided, Sketches *sketches, const Looks *looks, int look)
{
	const Family *family = sketches->family;
	int first = look ? family_chunks_for(family, looks->hashes[look - 1]) : 0;
	int end = family_chunks_for(family, looks->hashes[look]);
	int padding = family_padding_in(family, end);
	ChunkRun run = sketches_run(sketches, first, end);

	if (look == 0)
		memset(undecided->matches, 0, undecided->count * sizeof(uint16));
	sketches_make_for_pairs(sketches, undecided->pairs, undecided->count, end);
	simd->add_matches(&run, undecided->pairs, undecided->count, undecided->matches);
	for (size_t i = 0; padding > 0 && i < undecided->count; i++)
		undecided->matches[i] -= padding;
}

size_t
undecided_follow_tables(Undecided *undecided, Sketches *sketches, const Looks *looks, Kept *kept)
{
	size_t taken = 0;

	kept->count = 0;
	for (int look = 0; undecided->count > 0; look++)
	{
		const int offset = looks->offset[look];
		const double per_hash = 1.0 / looks->hashes[look];
		size_t going_on = 0;
		size_t kept_count = kept->count;

		if (look > 0)
			undecided_look(undecided, sketches, looks, look);

		/* Outcomes are hard to predict, so each pair goes to both lists, and counts in one. */
		for (size_t i = 0; i < undecided->count; i++)
		{
			Pair pair = undecided->pairs[i];
			uint16 matches = undecided->matches[i];
			const uint8 *table = undecided->tables[i];
			Action action = table[offset + matches];

			kept->pairs[kept_count] = pair;
			kept->rates[kept_count] = matches * per_hash;
			kept_count += action == ACTION_KEEP;
			undecided->pairs[going_on] = pair;
			undecided->matches[going_on] = matches;
			undecided->tables[going_on] = table;
			going_on += action == ACTION_GO_ON;
		}
		undecided->count = going_on;
		kept->count = kept_count;
		taken += going_on;
	}
	return taken;
}
