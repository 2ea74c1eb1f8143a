/*
 * state.c
 *		From a value to its sketch and its directory keys.  Stored indexes depend on every bit.
 */
#include "postgres.h"

#include <utf8proc.h>

#include "utils/memutils.h"
#include "utils/rel.h"

#include "index/encode/bitmap.h"
#include "index/encode/state.h"
#include "sketch/asymmetric.h"
#include "sketch/band.h"
#include "sketch/minhash.h"
#include "sketch/one_permutation.h"
#include "sketch/resampled.h"
#include "sketch/simhash.h"
#include "types/minhash.h"

/* A slot keeps its size as a float, so a row outside these is opaque. */
#define MIN_ROW_SIZE 1e-30
#define MAX_ROW_SIZE 1e30

/* An asymmetric scheme takes vectors of up to this many times the largest size that it learnt. */
#define SIZE_HEADROOM 1.2

#define KEPT_PROJECTORS 4

/* Warn, once, if text is no longer folded as it was for this index. */
static void
check_unicode(Relation index, const Layout *layout)
{
	static Oid last_warned;

	if (layout->unicode_version[0] == '\0' || RelationGetRelid(index) == last_warned ||
		strcmp(layout->unicode_version, utf8proc_unicode_version()) == 0)
		return;
	last_warned = RelationGetRelid(index);
	ereport(
		WARNING,
		errmsg("index \"%s\" was built with another version of Unicode",
			   RelationGetRelationName(index)),
		errdetail("It was built with %s, and utf8proc now has %s.  Rows with characters that only "
				  "one of them assigns may be missed.",
				  layout->unicode_version, utf8proc_unicode_version()),
		errhint_reindex(index));
}

IndexState *
index_state_create(Relation index)
{
	IndexState *state = palloc0(sizeof(IndexState));

	state->index = index;
	state->kind = index_value_kind(index);
	state->context = CurrentMemoryContext;
	meta_read(index, &state->meta);
	check_unicode(index, &state->meta.layout);
	return state;
}

static bool
is_asymmetric_for_vectors(const Layout *layout)
{
	return layout->scheme == SCHEME_SIGN_ALSH || layout->scheme == SCHEME_L2_ALSH;
}

/*
 * A table's partitions all need the same projector, so a backend keeps the first few that it makes.
 */
static Projector *
shared_hadamard_projector(int32 seed, size_t dimensions)
{
	static struct
	{
		int32 seed;
		size_t width;
		Projector *projector;
	} kept[KEPT_PROJECTORS];
	const size_t width = hadamard_width(dimensions);

	for (int i = 0; i < KEPT_PROJECTORS; i++)
	{
		if (!kept[i].projector)
		{
			MemoryContext caller = MemoryContextSwitchTo(TopMemoryContext);

			kept[i].seed = seed;
			kept[i].width = width;
			kept[i].projector = hadamard_projector(seed, dimensions);
			MemoryContextSwitchTo(caller);
		}
		if (kept[i].seed == seed && kept[i].width == width)
			return kept[i].projector;
	}
	return hadamard_projector(seed, dimensions);
}

/* The projector that the families of angles share. */
static Projector *
projector(IndexState *state)
{
	const Meta *meta = &state->meta;

	if (!state->projector)
		state->projector =
			meta->layout.scheme == SCHEME_SRP
				? gaussian_projector(meta->layout.seed)
				: shared_hadamard_projector(meta->layout.seed, meta->model.dimensions);
	return state->projector;
}

/* The main family of a complete model. */
static Family *
create_main(IndexState *state)
{
	const Layout *layout = &state->meta.layout;
	const Model *model = &state->meta.model;
	const Measure *overlap = &inner_product_measure;

	if (layout->form == READ_AS_MINHASH)
		return resampled_minhash_family(overlap, layout->seed,
										minhash_chance((const Minhash *) model->sketch));
	if (layout->form == READ_AS_SIMHASH)
		return resampled_simhash_family(overlap, layout->seed);
	switch (layout_uses_rabitq(layout) ? SCHEME_SUPERBIT : (Scheme) layout->scheme)
	{
		case SCHEME_ONE_PERMUTATION:
			return one_permutation_family(overlap, layout->seed, DENSIFY_IMPROVED);
		case SCHEME_ROTATION:
			return one_permutation_family(overlap, layout->seed, DENSIFY_ROTATION);
		case SCHEME_MH_ALSH:
			return mh_alsh_family(overlap, layout->seed);
		case SCHEME_SIGN_ALSH:
			return sign_alsh_family(layout->seed, model->dimensions,
									model->largest_size * SIZE_HEADROOM);
		case SCHEME_L2_ALSH:
			return l2_alsh_family(layout->seed, model->dimensions,
								  model->largest_size * SIZE_HEADROOM);
		case SCHEME_SUPERBIT:
		case SCHEME_SRP:
			if (layout->form == READ_AS_SET)
				return simhash_family(overlap, projector(state));
			state->centre = model_centre(state->index, model);
			return centred_family(overlap, projector(state), state->centre);
		default:
			return minhash_family(overlap, layout->seed);
	}
}

Family *
index_state_family(IndexState *state, RowKind kind)
{
	const Meta *meta = &state->meta;
	MemoryContext caller = MemoryContextSwitchTo(state->context);

	if (kind != ROW_FALLBACK && !state->main && meta->model.complete)
		state->main = create_main(state);
	if (kind == ROW_FALLBACK && !state->fallback && meta->layout.form == READ_AS_SET)
		state->fallback = weighted_minhash_family(&inner_product_measure, meta->layout.seed);
	if (kind == ROW_FALLBACK && !state->fallback && meta->model.dimensions > 0)
		state->fallback = simhash_family(&inner_product_measure, projector(state));
	MemoryContextSwitchTo(caller);
	return kind == ROW_FALLBACK ? state->fallback : state->main;
}

Quantiser *
index_state_quantiser(IndexState *state)
{
	MemoryContext caller = MemoryContextSwitchTo(state->context);

	if (!layout_uses_rabitq(&state->meta.layout) || !index_state_family(state, ROW_MAIN))
		index_corrupted(state->index, "A slot has a kind that the metapage rules out.");
	if (!state->quantiser)
		state->quantiser =
			quantiser_create(projector(state), state->centre, state->meta.layout.chunks);
	MemoryContextSwitchTo(caller);
	return state->quantiser;
}

RowKind
encode_row_kind(IndexState *state, const Reading *reading)
{
	const Layout *layout = &state->meta.layout;
	const Model *model = &state->meta.model;
	double size = reading->content.size;

	if (size == 0)
		return ROW_EMPTY;
	if (!(size >= MIN_ROW_SIZE && size <= MAX_ROW_SIZE))
		return ROW_OPAQUE;
	if (reading->content.weights && !layout_hashes_angles(layout))
		return reading->has_negative_weight ? ROW_OPAQUE : ROW_FALLBACK;
	if (layout_uses_bitmaps(layout) && size <= bitmap_most_features(&state->meta))
		return ROW_BITMAP;
	if (!model->complete ||
		(is_asymmetric_for_vectors(layout) && size > model->largest_size * SIZE_HEADROOM))
		return ROW_FALLBACK;
	return layout_uses_rabitq(layout) ? ROW_RABITQ : ROW_MAIN;
}

void
encode_sketch(IndexState *state, const Reading *reading, RowKind kind, IndexRow *row)
{
	int chunks = state->meta.layout.chunks;
	Family *family;

	row->kind = kind;
	row->size = row->radius = 0;
	row->first_fit = 0;
	row->fit = (Fit){0};
	row->chunks[0] = (SketchChunk){{0}};
	if (!row_is_hashed(kind))
		return;

	row->size = (float) reading->content.size;
	if (kind == ROW_BITMAP)
	{
		bitmap_encode(&state->meta, &reading->content, row);
		return;
	}
	family = index_state_family(state, kind);
	if (kind != ROW_FALLBACK && state->centre)
		row->radius = (float) centre_radius(state->centre, &reading->content);
	if (kind == ROW_RABITQ)
	{
		quantiser_encode(index_state_quantiser(state), &reading->content, row->chunks,
						 &row->first_fit, &row->fit);
		return;
	}
	for (int first = 0; first < chunks; first += FAMILY_MAX_UNITS)
		family_sketch(family, &reading->content,
					  (UnitRun){PURPOSE_VERIFY, first, Min(FAMILY_MAX_UNITS, chunks - first)},
					  row->chunks + first);
}

/* The keys of the first bands.  They use neither a centre nor padding, so no scale affects them. */
static Keys
band_keys(IndexState *state, const Reading *reading, RowKind kind, int bands)
{
	const Layout *layout = &state->meta.layout;
	Family *family =
		index_state_family(state, layout->form == READ_AS_VECTOR ? ROW_FALLBACK : kind);
	int units = family_chunks_for(family, bands * layout->band_hashes);
	int bits = layout->band_hashes * family->hash_bits;
	uint8 *bytes = palloc0(units * family_unit_bytes(family) + sizeof(uint64));
	Keys keys = {palloc(bands * sizeof(uint32)), bands};
	Content content = reading->content;

	content.is_second = false;
	for (int first = 0; first < units; first += FAMILY_MAX_UNITS)
		family->hash(family, &content,
					 (UnitRun){PURPOSE_BANDS, first, Min(FAMILY_MAX_UNITS, units - first)},
					 bytes + first * family_unit_bytes(family));
	for (int band = 0; band < bands; band++)
		keys.keys[band] = band_key(bytes, band * bits, bits, random_at(0, band)) >> (32 - KEY_BITS);
	return keys;
}

Keys
encode_keys(IndexState *state, const Reading *reading, RowKind kind, int bands)
{
	const Layout *layout = &state->meta.layout;
	Keys keys = {NULL, 0};

	if (kind == ROW_EMPTY || layout->directory == DIRECTORY_NONE)
		return keys;
	if (layout->directory == DIRECTORY_OF_BANDS && row_is_hashed(kind))
		return band_keys(state, reading, kind, bands);

	keys.count = layout->directory == DIRECTORY_OF_BANDS ? 1 : reading->content.count;
	keys.keys = palloc(keys.count * sizeof(uint32));
	keys.keys[0] = OPAQUE_KEY;
	for (size_t i = 0; layout->directory == DIRECTORY_OF_FEATURES && i < keys.count; i++)
		keys.keys[i] =
			random_at(reading->content.features[i], (uint32) layout->seed) >> (64 - KEY_BITS);
	return keys;
}

Keys
encode_new_row(IndexState *state, Datum value, bool is_null, ItemPointer tid, IndexRow *row)
{
	Reading reading;

	row->tid = *tid;
	if (is_null)
	{
		encode_sketch(state, NULL, ROW_NULL, row);
		return (Keys){NULL, 0};
	}
	reading = reading_of(&state->meta.layout, state->kind, value);
	reading.content.is_second = true;
	model_learn(state->index, &state->meta, &reading);
	model_check(state->index, &state->meta, &reading);
	encode_sketch(state, &reading, encode_row_kind(state, &reading), row);
	return encode_keys(state, &reading, row->kind, state->meta.layout.band_count);
}
