/*
 * pair_batch.c
 *		The one loop that runs every sequential test.
 */
#include "postgres.h"

#include "join/pair_batch.h"

void
batch_look(Undecided *batch, Sketches *sketches, const Looks *looks, int look)
{
	const Family *family = sketches->family;
	int first = look ? family_chunks_for(family, looks->hashes[look - 1]) : 0;
	int end = family_chunks_for(family, looks->hashes[look]);
	int padding = family_padding_in(family, end);
	ChunkRun run = sketches_run(sketches, first, end);

	if (look == 0)
		memset(batch->matches, 0, batch->count * sizeof(uint16));
	sketches_make_for_pairs(sketches, batch->pairs, batch->count, end);
	simd->add_matches(&run, batch->pairs, batch->count, batch->matches);
	for (size_t i = 0; padding > 0 && i < batch->count; i++)
		batch->matches[i] -= padding;
}

size_t
batch_follow_tables(Undecided *batch, Sketches *sketches, const Looks *looks, Kept *kept)
{
	size_t taken = 0;

	kept->count = 0;
	for (int look = 0; batch->count > 0; look++)
	{
		const int offset = looks->offset[look];
		const double per_hash = 1.0 / looks->hashes[look];
		size_t going_on = 0;
		size_t kept_count = kept->count;

		if (look > 0)
			batch_look(batch, sketches, looks, look);

		/*
		 * Outcomes are hard to predict, so each pair is written to both lists and counted in one.
		 */
		for (size_t i = 0; i < batch->count; i++)
		{
			Pair pair = batch->pairs[i];
			uint16 matches = batch->matches[i];
			const uint8 *table = batch->tables[i];
			Action action = table[offset + matches];

			kept->pairs[kept_count] = pair;
			kept->rates[kept_count] = matches * per_hash;
			kept_count += action == ACTION_KEEP;
			batch->pairs[going_on] = pair;
			batch->matches[going_on] = matches;
			batch->tables[going_on] = table;
			going_on += action == ACTION_GO_ON;
		}
		batch->count = going_on;
		kept->count = kept_count;
		taken += going_on;
	}
	return taken;
}
