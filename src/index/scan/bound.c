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

QueryBounds *
query_bounds_try(IndexState *state, ScanQuery query, double recall)
{
	QueryBounds *bounds = palloc0(sizeof(QueryBounds));
	const Layout *layout = &state->meta.layout;

	bounds->state = state;
	bounds->query = query;
	bounds->miss_probability = query_miss_probability(&query, layout, recall);
	bounds->can_read = index_reads_for(layout, state->kind, query.measure);
	bounds->query_kind = ROW_OPAQUE;
	if (bounds->can_read)
	{
		bounds->reading = reading_of(layout, state->kind, query.value);
		if (!model_takes_dimensions(&state->meta, &bounds->reading))
			return NULL;
		model_check(state->index, &state->meta, &bounds->reading);
		bounds->query_kind = encode_row_kind(state, &bounds->reading);
	}
	if (state->meta.row_kinds & (1 << ROW_BITMAP) && query_can_bound(bounds, ROW_BITMAP))
		bounds->bitmap = bitmap_query_create(&state->meta, &bounds->reading.content);
	return bounds;
}

QueryBounds *
query_bounds_create(IndexState *state, ScanQuery query, double recall)
{
	QueryBounds *bounds = query_bounds_try(state, query, recall);

	if (!bounds)
	{
		Reading reading = reading_of(&state->meta.layout, state->kind, query.value);

		model_check(state->index, &state->meta, &reading);
		pg_unreachable();
	}
	return bounds;
}

bool
query_bounds_prune(const QueryBounds *bounds)
{
	const Layout *layout = &bounds->state->meta.layout;

	return bounds->query_kind == ROW_EMPTY ||
		   ((query_can_bound(bounds, ROW_BITMAP) || query_can_bound(bounds, ROW_FALLBACK)) &&
			(bounds->miss_probability > 0 || !layout_uses_rabitq(layout)));
}

double
query_first_look_cost(const QueryBounds *bounds)
{
	for (size_t i = 0; i < lengthof(bounds->evidence); i++)
		if (bounds->evidence[i].family && !bounds->evidence[i].has_first_table && !bounds->rabitq &&
			!bounds->bitmap)
			return COST_FIRST_LOOK_BY_FORMULA;
	return COST_FIRST_LOOK;
}

bool
query_can_bound(const QueryBounds *bounds, RowKind kind)
{
	const Layout *layout = &bounds->state->meta.layout;

	if (!row_is_hashed(bounds->query_kind) ||
		!index_bounds(layout, bounds->state->kind, bounds->query.measure))
		return false;
	if (layout->form != READ_AS_SET)
		return true;

	/* Weighted MinHash takes any query, but knows only minima.  Plain MinHash takes no weights. */
	if (kind == ROW_FALLBACK)
		return !bounds->query.measure->products;
	return bounds->query_kind != ROW_FALLBACK ||
		   (kind == ROW_BITMAP && !bounds->query.measure->products);
}

/* The similarity of a row of some size, given its overlap with the query. */
static double
similarity_at(const QueryBounds *bounds, double overlap, double query_size, double row_size)
{
	return query_similarity(&bounds->query, overlap, query_size, row_size);
}

/* The bound that a chance of collision gives for a row. */
static double
similarity_bound(const QueryBounds *bounds, const Evidence *evidence, double collision, Scale row)
{
	const Measure *measure = bounds->query.measure;
	Scale own = {evidence->sketch.size, evidence->sketch.radius};
	double most = sqrt(own.size * row.size);
	double overlap = evidence->family->similarity(evidence->family, collision, own, row);

	if (!layout_hashes_angles(&bounds->state->meta.layout))
		most = fmin(own.size, row.size);

	/* Stored sketches estimate a Jaccard similarity of up to 1, whatever their sets' sizes. */
	if (bounds->state->meta.layout.form == READ_AS_MINHASH && measure->kind == MEASURE_JACCARD)
		most = (own.size + row.size) / 2;
	return similarity_at(bounds, fmin(overlap, most) + most * ROUNDING, own.size, row.size);
}

/* The bound of a small set that shares at most "shared" features with the query. */
static double
bitmap_bound(const QueryBounds *bounds, double shared, double row_size)
{
	double query_size = bounds->reading.content.size;

	/* Whole numbers give what the measure's function gives, so a search can stop among ties. */
	bool is_exact = !bounds->reading.content.weights && bounds->query.union_size == 0;

	return similarity_at(bounds, Min(shared, query_size) * (is_exact ? 1 : 1 + ROUNDING),
						 query_size, row_size);
}

/* Fill the table that bounds a whole head, if the scales of its rows do not matter. */
static void
prepare_first(const QueryBounds *bounds, Evidence *evidence)
{
	const Family *family = evidence->family;
	bool angles = layout_hashes_angles(&bounds->state->meta.layout);

	evidence->has_first_table =
		!family->least_collision && !family->asymmetric &&
		bounds->query.measure->kind == (angles ? MEASURE_COSINE : MEASURE_JACCARD);
	for (int matches = 0; evidence->has_first_table && matches <= family_unit_hashes(family);
		 matches++)
		evidence->first_table[matches] = (float) similarity_bound(
			bounds, evidence, collision_bound(family, evidence->rates[0], matches),
			(Scale){.size = evidence->sketch.size});
}

/* Hash the query for ROW_MAIN or ROW_FALLBACK, if that can tell anything. */
static void
prepare_evidence(QueryBounds *bounds, RowKind kind, Evidence *evidence)
{
	MemoryContext caller;
	int hashes;

	evidence->ready = true;
	if (query_can_bound(bounds, kind))
		evidence->family = index_state_family(bounds->state, kind);
	if (!evidence->family)
		return;

	caller = MemoryContextSwitchTo(GetMemoryChunkContext(bounds));
	encode_sketch(bounds->state, &bounds->reading, kind, &evidence->sketch);
	hashes = family_unit_hashes(evidence->family);
	evidence->rates[0] = rate_bounds(hashes, bounds->miss_probability / 2);
	evidence->rates[1] =
		rate_bounds(hashes * bounds->state->meta.layout.chunks, bounds->miss_probability / 2);
	prepare_first(bounds, evidence);
	MemoryContextSwitchTo(caller);
}

/* What hashes say about rows of a kind, or NULL.  It is prepared when one is first met. */
static Evidence *
evidence_for(QueryBounds *bounds, RowKind kind)
{
	Evidence *evidence = &bounds->evidence[kind == ROW_FALLBACK];

	if (kind != ROW_MAIN && kind != ROW_FALLBACK)
		return NULL;
	if (!evidence->ready)
		prepare_evidence(bounds, kind, evidence);
	return evidence->family ? evidence : NULL;
}

/* Is the similarity of a row that is not NULL just 0, since it or the query is empty? */
static bool
similarity_is_zero(const QueryBounds *bounds, RowKind kind)
{
	return bounds->can_read && (kind == ROW_EMPTY || bounds->query_kind == ROW_EMPTY);
}

/* The bound of a row when no hashes help. */
static double
bound_by_kind(const QueryBounds *bounds, RowKind kind)
{
	if (kind == ROW_NULL && bounds->nulls_first)
		return INFINITY;
	if (!row_is_live(kind) || kind == ROW_NULL)
		return NO_SIMILARITY;
	if (similarity_is_zero(bounds, kind))
		return 0;
	return bounds->query.measure->kind == MEASURE_INNER_PRODUCT ? INFINITY : 1;
}

double
bound_by_code(const QueryBounds *bounds, SlotCode code)
{
	const double size = bounds->reading.content.size;

	if (code == CODE_NULL || code == CODE_EMPTY)
		return bound_by_kind(bounds, code == CODE_NULL ? ROW_NULL : ROW_EMPTY);
	if (code != CODE_LARGE)
		return INFINITY;

	/* At best it has all of the query, and no more than it must. */
	return similarity_at(bounds, size * (1 + ROUNDING), size, Max(size, MAX_COUNTED_SIZE + 1));
}

/* The query for RaBitQ codes, or NULL if they say nothing about it. */
static const QuantisedQuery *
rabitq_query(QueryBounds *bounds)
{
	IndexState *state = bounds->state;
	MemoryContext caller;

	if (bounds->rabitq || bounds->miss_probability == 0 || !query_can_bound(bounds, ROW_RABITQ))
		return bounds->rabitq;

	/* The scan may have begun before the centre was fixed. */
	if (!state->meta.model.complete)
		return NULL;
	caller = MemoryContextSwitchTo(GetMemoryChunkContext(bounds));
	bounds->rabitq = quantised_query(index_state_quantiser(state), &bounds->reading.content,
									 -normal_quantile(bounds->miss_probability / 2));
	bounds->radius = (float) centre_radius(state->centre, &bounds->reading.content);
	MemoryContextSwitchTo(caller);
	return bounds->rabitq;
}

void
query_bounds_prepare(QueryBounds *bounds)
{
	uint32 kinds = bounds->state->meta.row_kinds;

	for (RowKind kind = ROW_MAIN; kind <= ROW_FALLBACK; kind++)
		if (kinds & (1 << kind))
			evidence_for(bounds, kind);
	if (kinds & (1 << ROW_RABITQ))
		rabitq_query(bounds);
}

/* Turn bounds on the cosines at the centre into bounds on the similarity, by the law of cosines. */
static inline void
bound_by_angles(const QueryBounds *bounds, const float *sizes, const float *radii, int count,
				float *restrict upper)
{
	const float radius = bounds->radius;
	const float base = 1 - radius * radius / 2 + (float) ROUNDING;
	const float length = (float) sqrt(bounds->reading.content.size);

	for (int i = 0; i < count; i++)
		upper[i] = base + radii[i] * (radius * upper[i] - radii[i] / 2);
	for (int i = 0; bounds->query.measure->kind == MEASURE_INNER_PRODUCT && i < count; i++)
		upper[i] *= length * sqrtf(sizes[i]);
}

/* The bound of a RaBitQ code.  A code of one chunk has no other fit than its first. */
static float
rabitq_bound(const QueryBounds *bounds, const IndexRow *row, bool all_chunks)
{
	float bound;

	if (all_chunks && bounds->state->meta.layout.chunks > 1)
		bound = quantised_cosine(bounds->rabitq, row->chunks, row->fit);
	else
		quantised_first_cosines(
			bounds->rabitq, (FirstChunks){1, row->chunks, &row->first_fit, row->chunks}, &bound);
	bound_by_angles(bounds, &row->size, &row->radius, 1, &bound);
	return bound;
}

/* Bound every slot of a head as if it held a small set. */
static void
bound_bitmaps(const QueryBounds *bounds, const Head *head, const Head *upcoming,
			  float *restrict upper)
{
	const float size = (float) bounds->reading.content.size;

	bitmap_overlaps(bounds->bitmap, head, upcoming, upper);
	if (bounds->query.measure->kind == MEASURE_JACCARD)
		for (int i = 0; i < SEGMENT_ROWS; i++)
		{
			float shared = Min(upper[i], size);

			upper[i] = shared * (float) (1 + ROUNDING) / (size + head->sizes[i] - shared);
		}
	else
		for (int i = 0; i < SEGMENT_ROWS; i++)
			if (head->kinds[i] == ROW_BITMAP)
				upper[i] = (float) bitmap_bound(bounds, upper[i], head->sizes[i]);
}

/* Bound the slots of a head that are of one kind.  What it writes for others is arbitrary. */
static void
bound_kind(const QueryBounds *bounds, const Head *head, const Head *upcoming, RowKind kind,
		   float *upper)
{
	const Evidence *evidence = &bounds->evidence[kind == ROW_FALLBACK];
	const Family *family = kind == ROW_MAIN || kind == ROW_FALLBACK ? evidence->family : NULL;
	uint16 matches[SEGMENT_ROWS];

	if (kind == ROW_BITMAP && bounds->bitmap)
	{
		bound_bitmaps(bounds, head, upcoming, upper);
		return;
	}
	if (kind == ROW_RABITQ && bounds->rabitq)
	{
		quantised_first_cosines(
			bounds->rabitq,
			(FirstChunks){SEGMENT_ROWS, head->chunks, head->first_fits, upcoming->chunks}, upper);
		prefetch_bytes(upcoming->radii, sizeof(upcoming->radii));
		bound_by_angles(bounds, head->sizes, head->radii, SEGMENT_ROWS, upper);
		return;
	}
	if (!family)
	{
		for (int i = 0; i < SEGMENT_ROWS; i++)
			upper[i] = (float) bound_by_kind(bounds, kind);
		return;
	}
	prefetch_bytes(head->sizes, sizeof(Head) - offsetof(Head, sizes));
	simd->match_one(&(ChunkRun){head->chunks, 1, 1, family_chunk_bits(family)},
					evidence->sketch.chunks, SEGMENT_ROWS, matches);
	if (evidence->has_first_table)
		for (int i = 0; i < SEGMENT_ROWS; i++)
			upper[i] = evidence->first_table[matches[i]];
	else
		for (int i = 0; i < SEGMENT_ROWS; i++)
			upper[i] =
				head->kinds[i] != kind
					? 0
					: (float) similarity_bound(
						  bounds, evidence, collision_bound(family, evidence->rates[0], matches[i]),
						  (Scale){head->sizes[i], head->radii[i]});
}

void
bound_head(const QueryBounds *bounds, const Head *head, const Head *upcoming, float *upper)
{
	/* In most heads, every slot is like the one before it. */
	if (memcmp(head->kinds, head->kinds + 1, SEGMENT_ROWS - 1) == 0)
	{
		bound_kind(bounds, head, upcoming, head->kinds[0], upper);
		return;
	}
	memset(upper, 0, SEGMENT_ROWS * sizeof(float));
	for (RowKind kind = 0; kind < ROW_KINDS; kind++)
	{
		float of_kind[SEGMENT_ROWS];

		if (!memchr(head->kinds, kind, SEGMENT_ROWS))
			continue;
		bound_kind(bounds, head, upcoming, kind, of_kind);
		for (int i = 0; i < SEGMENT_ROWS; i++)
		{
			float either[] = {upper[i], of_kind[i]};

			upper[i] = either[head->kinds[i] == kind];
		}
	}
}

double
bound_row(QueryBounds *bounds, const IndexRow *row, bool all_chunks)
{
	const Evidence *evidence = evidence_for(bounds, row->kind);
	int chunks = all_chunks ? bounds->state->meta.layout.chunks : 1;
	uint16 matches;

	if (row->kind == ROW_BITMAP && bounds->bitmap)
		return bitmap_bound(bounds, bitmap_overlap(bounds->bitmap, row, all_chunks), row->size);
	if (row->kind == ROW_RABITQ && rabitq_query(bounds))
		return rabitq_bound(bounds, row, all_chunks);
	if (!evidence)
		return bound_by_kind(bounds, row->kind);
	simd->match_one(&(ChunkRun){row->chunks, 0, chunks, family_chunk_bits(evidence->family)},
					evidence->sketch.chunks, 1, &matches);
	return similarity_bound(bounds, evidence,
							collision_bound(evidence->family, evidence->rates[all_chunks], matches),
							(Scale){row->size, row->radius});
}
