/*
 * drift.c
 *		Noticing that an index's centre no longer fits its vectors.
 */
#include "postgres.h"

#include <math.h>

#include "index/write/drift.h"

#define SAMPLE_STRIDE 21

/* With fewer sampled rows the figure is noise, and the index too small for it to matter. */
#define LEAST_SAMPLED 200

/*
 * From this mean cosine between two rows, seen from the centre, searches take twice as long or
 * more.
 */
#define DRIFTED_COSINE 0.5

void
drift_sample(Drift *drift, const Head *head)
{
	for (int position = 0; position < SEGMENT_ROWS; position += SAMPLE_STRIDE)
	{
		const uint8 *bytes = (const uint8 *) &head->chunks[position];

		if (head->kinds[position] != ROW_RABITQ || head->radii[position] == 0)
			continue;
		for (int bit = 0; bit < CHUNK_BITS; bit++)
			drift->ones[bit] += bytes[bit / 8] >> bit % 8 & 1;
		drift->rows++;
	}
}

void
drift_report(const Drift *drift, Relation index)
{
	double disagreement = 0;
	double cosine;

	if (drift->rows < LEAST_SAMPLED)
		return;

	/* Two vectors disagree on a sign with a probability of their angle over pi. */
	for (int bit = 0; bit < CHUNK_BITS; bit++)
	{
		double share = drift->ones[bit] / drift->rows;

		disagreement += 2 * share * (1 - share) / CHUNK_BITS;
	}
	cosine = cos(M_PI * disagreement);
	if (cosine >= DRIFTED_COSINE)
		ereport(
			WARNING,
			errmsg("the centre of index \"%s\" no longer fits its vectors",
				   RelationGetRelationName(index)),
			errdetail(
				"It was learnt from earlier rows.  Seen from there, two rows now have a cosine of about %.1f, which slows searches down.",
				cosine),
			errhint_reindex(index));
}
