/*
 * bound.c
 *		From a row's sketch to the similarity that it is unlikely to exceed.
 */
#include "postgres.h"

#include <math.h>

#include "utils/memutils.h"

#include "base/prefetch.h"
#include "index/scan/bound.h"
#include "verify/normal.h"
#include "verify/recall.h"

/* More than a size or a radius loses by being a float, relative to the sizes. */
#define ROUNDING 1e-5

double
scan_loss(void)
{
	return scan_miss_probability(settings.recall);
}

/* Does the index read values as this measure does? */
static bool
index_reads_for(const Layout *layout, ValueKind kind, const Measure *measure)
{
	/* An array is a set under some measures and a vector under the others. */
	return kind != VALUE_ARRAY || measure->products == (layout->form == READ_AS_VECTOR);
}

bool
index_bounds(const Layout *layout, ValueKind kind, const Measure *measure)
{
	/* With weights, a sum of products says nothing about a sum of minima. */
	return index_reads_for(layout, kind, measure) &&
		   (kind != VALUE_FEATURESET || !layout_hashes_angles(layout) || measure->products);
}

Bounder *
bounder_create(Hasher *hasher, Probe probe)
{
	Bounder *bounder = palloc0(sizeof(Bounder));
	const Layout *layout = &hasher->meta.layout;

	bounder->hasher = hasher;
	bounder->probe = probe;
	bounder->can_read = index_reads_for(layout, hasher->kind, probe.measure);
	bounder->query_kind = ROW_OPAQUE;
	if (bounder->can_read)
	{
		bounder->reading = reading_of(layout, hasher->kind, probe.query);
		model_check(hasher->index, &hasher->meta, &bounder->reading);
		bounder->query_kind = hasher_row_kind(hasher, &bounder->reading);
	}
	if (hasher->meta.row_kinds & (1 << ROW_SMALL) && bounder_can_use(bounder, ROW_SMALL))
		bounder->small = small_query_create(layout, &bounder->reading.content);
	return bounder;
}

bool
bounder_can_use(const Bounder *bounder, RowKind kind)
{
	const Layout *layout = &bounder->hasher->meta.layout;

	if (!row_is_hashed(bounder->query_kind) ||
		!index_bounds(layout, bounder->hasher->kind, bounder->probe.measure))
		return false;
	if (layout->form != READ_AS_SET)
		return true;

	/* Weighted MinHash takes any query, but knows only minima.  Plain MinHash takes no weights. */
	if (kind == ROW_SPARE)
		return !bounder->probe.measure->products;
	return bounder->query_kind != ROW_SPARE ||
		   (kind == ROW_SMALL && !bounder->probe.measure->products);
}

/* The similarity of a row of some size, given its overlap with the query. */
static double
similarity_at(const Bounder *bounder, double overlap, double query_size, double row_size)
{
	return probe_similarity(&bounder->probe, overlap, query_size, row_size);
}

/* The bound that a chance of collision gives for a row. */
static double
similarity_bound(const Bounder *bounder, const Evidence *evidence, double collision, Scale row)
{
	const Measure *measure = bounder->probe.measure;
	Scale query = {evidence->query.size, evidence->query.radius};
	double most = sqrt(query.size * row.size);
	double overlap = evidence->family->similarity(evidence->family, collision, query, row);

	if (!layout_hashes_angles(&bounder->hasher->meta.layout))
		most = fmin(query.size, row.size);

	/* Stored sketches estimate a Jaccard similarity of up to 1, whatever their sets' sizes. */
	if (bounder->hasher->meta.layout.form == READ_AS_MINHASH && measure->kind == MEASURE_JACCARD)
		most = (query.size + row.size) / 2;
	return similarity_at(bounder, fmin(overlap, most) + most * ROUNDING, query.size, row.size);
}

/* The bound of a small set that shares at most so many features with the query. */
static double
small_bound(const Bounder *bounder, double shared, double row_size)
{
	double query_size = bounder->reading.content.size;

	return similarity_at(bounder, Min(shared, query_size) * (1 + ROUNDING), query_size, row_size);
}

/* Fill the table that bounds a whole head, if the scales of its rows do not matter. */
static void
prepare_first(const Bounder *bounder, Evidence *evidence)
{
	const Family *family = evidence->family;
	bool angles = layout_hashes_angles(&bounder->hasher->meta.layout);

	evidence->has_first_table =
		!family->least_collision && !family->asymmetric &&
		bounder->probe.measure->kind == (angles ? MEASURE_COSINE : MEASURE_JACCARD);
	for (int matches = 0; evidence->has_first_table && matches <= family_unit_hashes(family);
		 matches++)
		evidence->first_table[matches] = (float) similarity_bound(
			bounder, evidence, collision_bound(family, evidence->rates[0], matches),
			(Scale){.size = evidence->query.size});
}

/* Hash the query for ROW_MAIN or ROW_SPARE, if that can tell anything. */
static void
prepare_evidence(Bounder *bounder, RowKind kind, Evidence *evidence)
{
	MemoryContext caller;
	int hashes;

	evidence->ready = true;
	if (bounder_can_use(bounder, kind))
		evidence->family = hasher_family(bounder->hasher, kind);
	if (!evidence->family)
		return;

	caller = MemoryContextSwitchTo(GetMemoryChunkContext(bounder));
	hasher_sketch(bounder->hasher, &bounder->reading, kind, &evidence->query);
	hashes = family_unit_hashes(evidence->family);
	evidence->rates[0] = rate_bounds(hashes, bounder->loss / 2);
	evidence->rates[1] =
		rate_bounds(hashes * bounder->hasher->meta.layout.blocks, bounder->loss / 2);
	prepare_first(bounder, evidence);
	MemoryContextSwitchTo(caller);
}

/* What hashes say about rows of a kind, or NULL.  It is prepared when one is first met. */
static Evidence *
evidence_for(Bounder *bounder, RowKind kind)
{
	Evidence *evidence = &bounder->evidence[kind == ROW_SPARE];

	if (kind != ROW_MAIN && kind != ROW_SPARE)
		return NULL;
	if (!evidence->ready)
		prepare_evidence(bounder, kind, evidence);
	return evidence->family ? evidence : NULL;
}

bool
bounder_knows_zero(const Bounder *bounder, RowKind kind)
{
	return bounder->can_read && (kind == ROW_EMPTY || bounder->query_kind == ROW_EMPTY);
}

/* The bound of a row when no hashes help. */
static double
bound_by_kind(const Bounder *bounder, RowKind kind)
{
	if (!row_is_live(kind) || kind == ROW_NULL)
		return NO_SIMILARITY;
	if (bounder_knows_zero(bounder, kind))
		return 0;
	return bounder->probe.measure->kind == MEASURE_INNER_PRODUCT ? INFINITY : 1;
}

/* The query for rounded rows, or NULL if they say nothing about it. */
static const QuantisedQuery *
rounded_query(Bounder *bounder)
{
	Hasher *hasher = bounder->hasher;
	MemoryContext caller;

	if (bounder->rounded || bounder->loss == 0 || !bounder_can_use(bounder, ROW_ROUNDED))
		return bounder->rounded;

	/* The scan may have begun before the centre was fixed. */
	if (!hasher->meta.model.complete)
		return NULL;
	caller = MemoryContextSwitchTo(GetMemoryChunkContext(bounder));
	bounder->rounded = quantised_query(hasher_quantiser(hasher), &bounder->reading.content,
									   -normal_quantile(bounder->loss / 2));
	bounder->radius = (float) centre_radius(hasher->centre, &bounder->reading.content);
	MemoryContextSwitchTo(caller);
	return bounder->rounded;
}

void
bounder_prepare(Bounder *bounder)
{
	uint32 kinds = bounder->hasher->meta.row_kinds;

	for (RowKind kind = ROW_MAIN; kind <= ROW_SPARE; kind++)
		if (kinds & (1 << kind))
			evidence_for(bounder, kind);
	if (kinds & (1 << ROW_ROUNDED))
		rounded_query(bounder);
}

/* Turn bounds on the cosines at the centre into bounds on the similarity, by the law of cosines. */
static inline void
bound_by_angles(const Bounder *bounder, const float *sizes, const float *radii, int count,
				float *restrict bounds)
{
	const float radius = bounder->radius;
	const float base = 1 - radius * radius / 2 + (float) ROUNDING;
	const float length = (float) sqrt(bounder->reading.content.size);

	for (int i = 0; i < count; i++)
		bounds[i] = base + radii[i] * (radius * bounds[i] - radii[i] / 2);
	for (int i = 0; bounder->probe.measure->kind == MEASURE_INNER_PRODUCT && i < count; i++)
		bounds[i] *= length * sqrtf(sizes[i]);
}

/* The bound of a rounded row.  A code of one block has no other fit than its first. */
static float
rounded_bound(const Bounder *bounder, const Row *row, bool all_blocks)
{
	float bound;

	if (all_blocks && bounder->hasher->meta.layout.blocks > 1)
		bound = quantised_cosine(bounder->rounded, row->blocks, row->fit);
	else
		quantised_first_cosines(
			bounder->rounded, (FirstChunks){1, row->blocks, &row->first_fit, row->blocks}, &bound);
	bound_by_angles(bounder, &row->size, &row->radius, 1, &bound);
	return bound;
}

/* Bound every slot of a head as if it held a small set. */
static void
bound_small(const Bounder *bounder, const Head *head, const Head *upcoming, float *restrict bounds)
{
	const float size = (float) bounder->reading.content.size;

	small_shared_all(bounder->small, head, upcoming, bounds);
	if (bounder->probe.measure->kind == MEASURE_JACCARD)
		for (int i = 0; i < GROUP_ROWS; i++)
		{
			float shared = Min(bounds[i], size);

			bounds[i] = shared * (float) (1 + ROUNDING) / (size + head->sizes[i] - shared);
		}
	else
		for (int i = 0; i < GROUP_ROWS; i++)
			if (head->kinds[i] == ROW_SMALL)
				bounds[i] = (float) small_bound(bounder, bounds[i], head->sizes[i]);
}

/* Bound the slots of a head that are of one kind.  What it writes for others is arbitrary. */
static void
bound_kind(const Bounder *bounder, const Head *head, const Head *upcoming, RowKind kind,
		   float *bounds)
{
	const Evidence *evidence = &bounder->evidence[kind == ROW_SPARE];
	const Family *family = kind == ROW_MAIN || kind == ROW_SPARE ? evidence->family : NULL;
	uint16 matches[GROUP_ROWS];

	if (kind == ROW_SMALL && bounder->small)
	{
		bound_small(bounder, head, upcoming, bounds);
		return;
	}
	if (kind == ROW_ROUNDED && bounder->rounded)
	{
		quantised_first_cosines(
			bounder->rounded,
			(FirstChunks){GROUP_ROWS, head->blocks, head->first_fits, upcoming->blocks}, bounds);
		prefetch_bytes(upcoming->radii, sizeof(upcoming->radii));
		bound_by_angles(bounder, head->sizes, head->radii, GROUP_ROWS, bounds);
		return;
	}
	if (!family)
	{
		for (int i = 0; i < GROUP_ROWS; i++)
			bounds[i] = (float) bound_by_kind(bounder, kind);
		return;
	}
	prefetch_bytes(head->sizes, sizeof(Head) - offsetof(Head, sizes));
	simd->match_one(&(ChunkRun){head->blocks, 1, 1, family_chunk_bits(family)},
					evidence->query.blocks, GROUP_ROWS, matches);
	if (evidence->has_first_table)
		for (int i = 0; i < GROUP_ROWS; i++)
			bounds[i] = evidence->first_table[matches[i]];
	else
		for (int i = 0; i < GROUP_ROWS; i++)
			bounds[i] = head->kinds[i] != kind
							? 0
							: (float) similarity_bound(
								  bounder, evidence,
								  collision_bound(family, evidence->rates[0], matches[i]),
								  (Scale){head->sizes[i], head->radii[i]});
}

void
bounder_first_all(const Bounder *bounder, const Head *head, const Head *upcoming, float *bounds)
{
	/* In most heads, every slot is like the one before it. */
	if (memcmp(head->kinds, head->kinds + 1, GROUP_ROWS - 1) == 0)
	{
		bound_kind(bounder, head, upcoming, head->kinds[0], bounds);
		return;
	}
	memset(bounds, 0, GROUP_ROWS * sizeof(float));
	for (RowKind kind = 0; kind < ROW_KINDS; kind++)
	{
		float of_kind[GROUP_ROWS];

		if (!memchr(head->kinds, kind, GROUP_ROWS))
			continue;
		bound_kind(bounder, head, upcoming, kind, of_kind);
		for (int i = 0; i < GROUP_ROWS; i++)
		{
			float either[] = {bounds[i], of_kind[i]};

			bounds[i] = either[head->kinds[i] == kind];
		}
	}
}

double
bounder_row(Bounder *bounder, const Row *row, bool all_blocks)
{
	const Evidence *evidence = evidence_for(bounder, row->kind);
	int blocks = all_blocks ? bounder->hasher->meta.layout.blocks : 1;
	uint16 matches;

	if (row->kind == ROW_SMALL && bounder->small)
		return small_bound(bounder, small_shared(bounder->small, row, all_blocks), row->size);
	if (row->kind == ROW_ROUNDED && rounded_query(bounder))
		return rounded_bound(bounder, row, all_blocks);
	if (!evidence)
		return bound_by_kind(bounder, row->kind);
	simd->match_one(&(ChunkRun){row->blocks, 0, blocks, family_chunk_bits(evidence->family)},
					evidence->query.blocks, 1, &matches);
	return similarity_bound(bounder, evidence,
							collision_bound(evidence->family, evidence->rates[all_blocks], matches),
							(Scale){row->size, row->radius});
}
